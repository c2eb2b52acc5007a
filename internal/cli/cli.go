// Package cli holds the user, role, sensitive, key and access commands, which manage a running gateway
// through its security API with the verbs and flags of stardog-admin.
package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
)

// Register adds the user, role, sensitive, key and access commands to root. The extra commands join
// the user group, and need no server.
func Register(root *cobra.Command, extra ...*cobra.Command) {
	user := group("user", "Manage the users of a running gateway", userCommands())
	user.AddCommand(extra...)
	role := group("role", "Manage the roles of a running gateway", roleCommands())
	sensitive := group("sensitive", "Manage the sensitive properties of a running gateway", sensitiveCommands())
	key := group("key", "Manage the API keys of a running gateway", keyCommands())
	root.AddCommand(user, role, sensitive, key, accessCommand())

	// stardog-admin takes these first. To find the command behind them, cobra must know at each level that they have no value.
	for _, level := range []*cobra.Command{root, user, role, sensitive, key} {
		for _, name := range []string{"krb5", "krb5-disable-rdns"} {
			level.Flags().Bool(name, false, "")
			level.Flags().Lookup(name).Hidden = true
		}
	}
}

func group(name, short string, commands []*cobra.Command) *cobra.Command {
	group := &cobra.Command{
		Use:   name,
		Short: short,
		Args:  usage(cobra.NoArgs),
		RunE:  func(command *cobra.Command, _ []string) error { return command.Help() },
	}
	group.SetFlagErrorFunc(usageError)
	group.AddCommand(commands...)
	return group
}

// The exit codes. Any other failure is 1.
const (
	exitUsage       = 2
	exitLogin       = 3
	exitDenied      = 4
	exitNotFound    = 5
	exitConflict    = 6
	exitUnavailable = 7
	exitInterrupted = 130
)

// An exitError is a failure with an exit code of its own.
type exitError struct {
	error
	code int
}

func (e exitError) ExitCode() int { return e.code }
func (e exitError) Unwrap() error { return e.error }

func fail(code int, format string, args ...any) error {
	return exitError{fmt.Errorf(format, args...), code}
}

func usageError(command *cobra.Command, err error) error {
	return fail(exitUsage, "%w; see `%s --help`", err, command.CommandPath())
}

func usage(check cobra.PositionalArgs) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if err := check(command, args); err != nil {
			return usageError(command, err)
		}
		return nil
	}
}

// oneName is the arguments of a command that works on one user or role.
func oneName(_ *cobra.Command, args []string) error {
	if len(args) != 1 || args[0] == "" {
		return errors.New("give exactly one name")
	}
	return nil
}

// remote gives a command the flags that reach a server, and runs it in a session.
func remote(command *cobra.Command, run func(s *session, args []string) error) *cobra.Command {
	connection := newConnectionFlags(command)
	command.Args = usage(command.Args)
	command.RunE = func(_ *cobra.Command, args []string) error {
		s, err := connection.open(command, NewPrompter(command))
		if err != nil {
			return err
		}
		return run(s, args)
	}
	if kind := command.Annotations[completes]; kind != "" {
		command.ValidArgsFunction = func(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return connection.completeNames(kind)(command, args, typed)
		}
	} else {
		command.ValidArgsFunction = cobra.NoFileCompletions
	}
	if command.Flags().Lookup("role") != nil {
		_ = command.RegisterFlagCompletionFunc("role", connection.completeNames("role")) // the flag exists
	}
	return command
}

// completes is the annotation that says whether a command's argument names a user or a role.
const completes = "completes"

// named returns a command whose one argument names an existing user or role.
func named(kind, verb, short string) *cobra.Command {
	return &cobra.Command{Use: verb + " NAME", Short: short, Args: oneName, Annotations: map[string]string{completes: kind}}
}

// required is a check of the arguments, so that a missing flag is found before any prompt.
func required(flags ...string) cobra.PositionalArgs {
	return func(command *cobra.Command, _ []string) error {
		for _, flag := range flags {
			if !command.Flags().Changed(flag) {
				return fmt.Errorf("--%s is missing", flag)
			}
		}
		return nil
	}
}
