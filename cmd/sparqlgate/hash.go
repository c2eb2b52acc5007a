package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"sparqlgate/internal/cli"
	"sparqlgate/internal/password"
)

func newUserHashCommand() *cobra.Command {
	var home homeFlags
	command := &cobra.Command{
		Use:   "hash",
		Short: "Make a password hash for the policy file",
		Long: "Asks for a password, or reads it from standard input, and prints its argon2id hash.\n" +
			"The password must meet the password.* rules of the configuration. No server is contacted.",
		Example: "  sparqlgate user hash\n  sparqlgate user hash < password.txt",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 { // cobra's own message would print the password
				return errors.New("the password is not an argument, which other users could see; type it when asked, or send it to standard input")
			}
			return nil
		},
		RunE: func(command *cobra.Command, _ []string) error {
			cfg, err := home.load()
			if err != nil {
				return err
			}
			plain, err := cli.NewPrompter(command).NewPassword("the policy file")
			if err != nil {
				return err
			}
			if err := cfg.Logins.PasswordRules.Check(plain); err != nil {
				return err
			}
			hash, err := password.Hash(plain)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintln(command.OutOrStdout(), hash)
			return err
		},
	}
	home.register(command)
	return command
}
