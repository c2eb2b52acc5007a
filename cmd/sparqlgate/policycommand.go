package main

import (
	"fmt"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"sparqlgate/internal/audit"
	"sparqlgate/internal/cli"
	"sparqlgate/internal/config"
	"sparqlgate/internal/policydiff"
	"sparqlgate/policy"
	"sparqlgate/policy/live"
)

func newPolicyCommand() *cobra.Command {
	return newGroupCommand("policy", "Test and compare policy files, and work on the stored policy, without a running server",
		newTestCommand(), newDiffCommand(), newExportCommand(), newImportCommand(), newResetAdminCommand())
}

// offlineCommand gives a command the flags that find the configuration, and runs it with that.
func offlineCommand(command *cobra.Command, run func(cfg *config.Config, args []string, log *slog.Logger) error) *cobra.Command {
	var home homeFlags
	home.register(command)
	command.RunE = func(_ *cobra.Command, args []string) error {
		cfg, err := home.load()
		if err != nil {
			return err
		}
		return blamePolicy(cfg, run(cfg, args, slog.New(slog.NewTextHandler(command.ErrOrStderr(), nil))))
	}
	return command
}

func newExportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "export",
		Short: "Print the stored policy in the policy file's format, password hashes included",
		Args:  cobra.NoArgs,
	}
	return offlineCommand(command, func(cfg *config.Config, _ []string, log *slog.Logger) error {
		return live.Export(command.Context(), cfg.Policy, log, command.OutOrStdout())
	})
}

func newImportCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "import FILE",
		Short: "Store the users, roles and sensitive properties of a policy file; - reads standard input",
		Args:  cobra.ExactArgs(1),
	}
	replace := command.Flags().Bool("replace", false, "also remove every stored entry that the file does not have")
	return offlineCommand(command, func(cfg *config.Config, args []string, log *slog.Logger) error {
		text, err := readFileOrInput(args[0], command.InOrStdin())
		if err != nil {
			return err
		}
		options := cfg.Policy
		options.ShowPassword = showAdminPassword(command.ErrOrStderr())
		var record audit.Change
		options.Edited = func(_ string, before, after policy.Entries) {
			record.Added, record.Removed = policydiff.Edits(before, after)
		}
		entries, err := live.Import(command.Context(), options, log, args[0], text, *replace)
		if err != nil {
			return err
		}
		counts := fmt.Sprintf("users: %d, roles: %d", len(entries.Users), len(entries.Roles))
		if len(entries.Sensitive) > 0 {
			counts += fmt.Sprintf(", groups of sensitive properties: %d", len(entries.Sensitive))
		}
		fmt.Fprintf(command.OutOrStdout(), "Imported %s (%s).\n", args[0], counts)
		record.Summary = fmt.Sprintf("import %s (%s, replace: %t)", args[0], counts, *replace)
		auditCommand(cfg, record, log)
		return nil
	})
}

func newResetAdminCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "reset-admin",
		Short: "Give admin a new password, and make it an enabled superuser again",
		Args:  cobra.NoArgs,
	}
	ask := command.Flags().BoolP("ask-password", "P", false, "ask for the password instead of generating one")
	return offlineCommand(command, func(cfg *config.Config, _ []string, log *slog.Logger) (err error) {
		var password string
		if *ask {
			if password, err = cli.NewPrompter(command).NewPassword(live.Admin); err != nil {
				return err
			}
			if err := cfg.Logins.PasswordRules.Check(password); err != nil {
				return err
			}
		}
		if password, err = live.ResetAdmin(command.Context(), cfg.Policy, password); err != nil {
			return err
		}
		if *ask {
			fmt.Fprintln(command.OutOrStdout(), "Changed the password of admin.")
		} else {
			showAdminPassword(command.OutOrStdout())(password)
		}
		auditCommand(cfg, audit.Change{Summary: "reset user admin"}, log)
		return nil
	})
}

// auditCommand adds a change that bypassed the server to the server's audit file.
func auditCommand(cfg *config.Config, record audit.Change, log *slog.Logger) {
	if cfg.Audit.File == "" {
		return
	}
	trail, err := audit.Open(cfg.Audit, os.Stdout, log)
	if err == nil {
		record.Source = "command"
		trail.WriteChange(record)
		err = trail.Close()
	}
	if err != nil {
		log.Warn("the change was made, but is not in the audit log", "error", err)
	}
}
