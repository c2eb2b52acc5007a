package cli

import (
	"net/http"
	"slices"

	"github.com/spf13/cobra"

	"sparqlgate/policy"
)

// An endDate is the value of --expires, in its one spelling. It is empty without that flag.
type endDate string

func expiresFlag(command *cobra.Command, what string) *endDate {
	end := new(endDate)
	command.Flags().Var(end, "expires", "when "+what+" ends: a day such as 2030-03-01 (its beginning, in UTC), a time in RFC 3339, or never")
	return end
}

func (e *endDate) String() string { return string(*e) }
func (e *endDate) Type() string   { return "date" }

func (e *endDate) Set(text string) error {
	end, err := policy.ParseExpiry(text)
	*e = endDate(policy.FormatExpiry(end))
	return err
}

// until is the end date's part of a message.
func (e *endDate) until() string {
	switch *e {
	case "":
		return ""
	case "never":
		return " with no end date"
	}
	return " until " + string(*e)
}

// addTo puts the end date into a request, once it is sure that the server will not pass over it.
func (e *endDate) addTo(s *session, body object) error {
	if *e == "" {
		return nil
	}
	var response struct {
		Types []struct {
			Name    string   `json:"resource_type"`
			Actions []string `json:"actions"`
		} `json:"types"`
	}
	if err := s.get(path("permissions", "types"), &response); err != nil {
		return err
	}
	for _, kind := range response.Types {
		// End dates came in the same release as sensitive properties.
		if kind.Name == policy.TypeSensitiveProperties.String() && slices.Contains(kind.Actions, "READ") {
			body["expires"] = string(*e)
			return nil
		}
	}
	return fail(exitUnavailable, "%s is of an older release, which would ignore the end date; upgrade it first", s.server)
}

func expireUser() *cobra.Command {
	command := named("user", "expire", "Set or lift the date on which a user can no longer log in")
	command.Example = "  sparqlgate user expire NAME --expires 2030-03-01"
	end := expiresFlag(command, "the account")
	command.Args = cobra.MatchAll(oneName, required("expires"))
	return remote(command, func(s *session, args []string) error {
		body := object{"expires": string(*end)}
		return s.change(http.MethodPut, path("users", args[0], "expires"), body, "User %s is valid%s.", args[0], end.until())
	})
}
