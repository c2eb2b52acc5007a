// Command sparqlgate is a security gateway for SPARQL stores.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"sparqlgate/internal/cli"
	"sparqlgate/internal/config"
)

func main() {
	if err := newRootCommand().Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "sparqlgate:", err)
		os.Exit(exitCode(err))
	}
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "sparqlgate",
		Short:         "A security gateway for SPARQL stores",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		return fmt.Errorf("%w; see `%s --help`", err, command.CommandPath())
	})
	root.AddCommand(
		newServerCommand(),
		newExplainCommand(),
		newAuditCommand(),
		newPolicyCommand(),
		newConfigCommand(),
		newDoctorCommand(),
		newHealthcheckCommand(),
		newVersionCommand(),
	)
	cli.Register(root, newUserHashCommand())
	return root
}

// newGroupCommand returns a command that only holds others. Left to itself, cobra would exit 0 on a mistyped one.
func newGroupCommand(name, short string, commands ...*cobra.Command) *cobra.Command {
	group := &cobra.Command{
		Use:   name,
		Short: short,
		Args:  cobra.NoArgs,
		RunE:  func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	group.AddCommand(commands...)
	return group
}

// exitCode is 1, unless the error has a code of its own.
func exitCode(err error) int {
	var coded interface{ ExitCode() int }
	if errors.As(err, &coded) {
		return coded.ExitCode()
	}
	return 1
}

// A negativeResult ends a command with a status of its own, so that a script can tell it from a failure to find out.
type negativeResult string

func (r negativeResult) Error() string { return string(r) }
func (negativeResult) ExitCode() int   { return 3 }

// homeFlags say where the configuration is.
type homeFlags struct{ home, file string }

func (f *homeFlags) register(command *cobra.Command) {
	command.Flags().StringVar(&f.home, "home", "", "`folder` of the configuration and the stored policy (default $SPARQLGATE_HOME, else the current one)")
	command.Flags().StringVar(&f.file, "config", "", "properties `file` (default sparqlgate.properties in the home, else stardog.properties)")
}

func (f *homeFlags) load() (*config.Config, error) {
	return config.Load(f.home, f.file, os.Environ())
}
