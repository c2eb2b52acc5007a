package main

import (
	"log/slog"

	"sparqlgate/authn"
	"sparqlgate/authn/kerberos"
	"sparqlgate/authn/token"
	"sparqlgate/internal/config"
	"sparqlgate/policy/live"
)

// kept is what one generation hands to the next. A reload must not bring back an ended
// session or a used ticket, nor give a guesser a fresh start. Generations are built in turn.
var kept = struct {
	usedTickets *kerberos.ReplayCache
	logouts     *token.Logouts
	logins      *authn.Authenticator
	policy      *live.Policy
}{usedTickets: kerberos.NewReplayCache()}

func keptLogouts(cfg *config.Config, log *slog.Logger) (_ *token.Logouts, err error) {
	if kept.logouts == nil {
		kept.logouts, err = token.LoadLogouts(cfg.Home, log)
	}
	return kept.logouts, err
}
