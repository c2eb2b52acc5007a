package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/spf13/cobra"
)

func keyCommands() []*cobra.Command { return []*cobra.Command{createKey(), listKeys(), revokeKey()} }

type apiKey struct {
	ID       string   `json:"id"`
	Name     string   `json:"name"`
	User     string   `json:"user"`
	Roles    []string `json:"roles,omitempty"`
	Created  string   `json:"created"`
	Expires  string   `json:"expires"`
	Expired  bool     `json:"expired"`
	LastUsed string   `json:"last_used,omitempty"`
	Key      string   `json:"key,omitempty"`
}

func createKey() *cobra.Command {
	command := &cobra.Command{Use: "create NAME", Short: "Create an API key, and print it once", Args: oneName}
	command.Example = "  sparqlgate key create nightly --for etl --role loaders --expires 2030-03-01 > etl.key"
	owner := command.Flags().String("for", "", "`user` whose key it is (default yourself)")
	roles := command.Flags().StringArray("role", nil, "narrow the key to this `role` of the user; repeat it for more")
	end := expiresFlag(command, "the key")
	command.Flags().Lookup("expires").Usage = "when the key ends: a day, or a time in RFC 3339 (default in 90 days)"
	return remote(command, func(s *session, args []string) error {
		// An unset shell variable must not turn a job's key into the administrator's own.
		if command.Flags().Changed("for") && *owner == "" {
			return fail(exitUsage, "--for is empty; name a user, or leave it out")
		}
		body := object{"name": args[0], "user": *owner, "expires": string(*end)}
		if command.Flags().Changed("role") {
			body["roles"] = *roles
		}
		response, err := s.send(http.MethodPost, path("keys"), body)
		if err != nil {
			return err
		}
		var key apiKey
		if json.Unmarshal(response, &key) != nil || key.Key == "" {
			return s.notAGateway()
		}
		if !s.flags.json {
			note := fmt.Sprintf("Created the key %s for %s, until %s. It is shown only this once.", key.ID, key.User, key.Expires)
			fmt.Fprintln(command.ErrOrStderr(), Printable(note))
		}
		return s.print(key, [][]string{{key.Key}})
	})
}

func listKeys() *cobra.Command {
	command := &cobra.Command{Use: "list", Short: "List API keys, with the time of their last use", Args: cobra.NoArgs}
	owner := command.Flags().String("for", "", "`user` whose keys to list (default yourself)")
	all := command.Flags().Bool("all", false, "list everybody's keys")
	return remote(command, func(s *session, _ []string) error {
		var response struct {
			Keys []apiKey `json:"keys"`
		}
		params := url.Values{"user": {*owner}, "all": {fmt.Sprint(*all)}}
		if err := s.get(path("keys")+"?"+params.Encode(), &response); err != nil {
			return err
		}
		rows := [][]string{{"ID", "USER", "NAME", "ROLES", "EXPIRES", "LAST USED"}}
		for _, key := range response.Keys {
			if key.Expired {
				key.Expires += " (expired)"
			}
			roles := cmp.Or(strings.Join(key.Roles, ", "), "(all rights)")
			rows = append(rows, []string{key.ID, key.User, key.Name, roles, key.Expires, cmp.Or(key.LastUsed, "never")})
		}
		return s.print(response, rows)
	})
}

func revokeKey() *cobra.Command {
	command := &cobra.Command{Use: "revoke ID", Short: "Revoke an API key, by its ID or by the key itself", Args: oneName}
	return remote(command, func(s *session, args []string) error {
		id := args[0]
		if parts := strings.Split(id, "_"); len(parts) == 3 {
			id = parts[1] // the secret stays out of the URL
		}
		return s.change(http.MethodDelete, path("keys", id), nil, "Revoked the key %s.", id)
	})
}
