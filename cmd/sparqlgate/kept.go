package main

import (
	"log/slog"

	"sparqlgate/authn"
	"sparqlgate/authn/kerberos"
	"sparqlgate/authn/token"
	"sparqlgate/policy/live"
)

// kept is what one generation hands to the next. A reload must not bring back an ended
// session or a used ticket, nor give a guesser a fresh start. Generations are built in turn.
type kept struct {
	usedTickets *kerberos.ReplayCache
	logouts     *token.Logouts
	logins      *authn.Authenticator
	policy      *live.Policy
}

// newKept returns what the first generation starts from.
func newKept(home string, log *slog.Logger) (kept, error) {
	logouts, err := token.LoadLogouts(home, log)
	return kept{usedTickets: kerberos.NewReplayCache(), logouts: logouts}, err
}
