package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"sparqlgate/internal/policytest"
)

type testFlags struct {
	offlineFlags
	policy  string
	verbose bool
}

func newTestCommand() *cobra.Command {
	var flags testFlags
	command := &cobra.Command{
		Use:   "test FILE...",
		Short: "Hold the policy file to files of expectations",
		Long: "Hold the policy file to files of expectations. It reads no secret, and contacts no store and no directory.\n\n" +
			"The exit status is 0 if all are met, 3 if one is not, and 1 for a mistake in a file, such as an unknown user.",
		Example: "  sparqlgate policy test --config sparqlgate.properties policy-tests.yaml",
		Args:    cobra.MinimumNArgs(1),
		RunE:    flags.run,
	}
	flags.register(command)
	command.Flags().StringVar(&flags.policy, "policy", "", "the policy `file` (default policy.file of the properties)")
	command.Flags().BoolVarP(&flags.verbose, "verbose", "v", false, "also list the expectations that are met")
	return command
}

type testReport struct {
	Passed  int                 `json:"passed"`
	Failed  int                 `json:"failed"`
	Results []policytest.Result `json:"results"`
	Notes   []string            `json:"notes"`
}

func (f *testFlags) run(command *cobra.Command, args []string) error {
	report, err := f.test(command.InOrStdin(), args)
	if err != nil {
		return err
	}
	if f.json {
		err = printJSON(command.OutOrStdout(), report)
	} else {
		_, err = io.WriteString(command.OutOrStdout(), report.format(f.verbose))
	}
	if err == nil && report.Failed > 0 {
		return negativeResult("the policy does not meet every expectation")
	}
	return err
}

func (f *testFlags) test(stdin io.Reader, files []string) (*testReport, error) {
	settings, err := f.settings()
	if err != nil {
		return nil, err
	}
	file := cmp.Or(f.policy, settings.Policy.File)
	if file == "" && f.stored == "" {
		return nil, errors.New("there is no policy to test; name its file with --policy, or properties that set policy.file with --home or --config")
	}
	snapshot, err := settings.read(file, f.stored)
	if err != nil {
		return nil, err
	}
	cases, err := readCases(stdin, files)
	if err != nil {
		return nil, err
	}
	gateway, err := newOfflineGateway(settings, snapshot)
	if err != nil {
		return nil, err
	}
	defer gateway.options.Databases.Close()

	report := &testReport{Notes: settings.notes()}
	report.Results, err = policytest.Run(cases, snapshot, gateway)
	for _, result := range report.Results {
		if result.Passed {
			report.Passed++
		} else {
			report.Failed++
		}
	}
	return report, err
}

func readCases(stdin io.Reader, files []string) (all []policytest.Case, err error) {
	var problems []error
	for _, file := range files {
		text, err := readFileOrInput(file, stdin)
		if err != nil {
			return nil, err
		}
		cases, err := policytest.Parse(file, text)
		all, problems = append(all, cases...), append(problems, err)
	}
	return all, errors.Join(problems...)
}

func (r *testReport) format(verbose bool) string {
	var out strings.Builder
	for _, note := range r.Notes {
		fmt.Fprintln(&out, "note:", note)
	}
	for _, result := range r.Results {
		outcome := "FAIL"
		if result.Passed {
			outcome = "ok  "
		}
		if result.Passed && !verbose {
			continue
		}
		fmt.Fprintf(&out, "%s %s:%d", outcome, result.File, result.Line)
		if result.Test != "" {
			fmt.Fprintf(&out, " (%s)", result.Test)
		}
		fmt.Fprintf(&out, "\n     %s, %s: %.200s\n     %s\n", result.Caller, result.Expected, strings.Join(strings.Fields(result.Text), " "), result.Reason)
	}
	fmt.Fprintf(&out, "%d passed, %d failed\n", r.Passed, r.Failed)
	return out.String()
}
