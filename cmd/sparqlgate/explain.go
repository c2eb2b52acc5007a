package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"sparqlgate/authn"
	"sparqlgate/internal/config"
	"sparqlgate/policy"
	"sparqlgate/proxy"
	"sparqlgate/rewrite"
)

type explainFlags struct {
	homeFlags
	user, database string
	roles, groups  []string
	request        rewrite.Request
	json           bool
}

func newExplainCommand() *cobra.Command {
	var flags explainFlags
	command := &cobra.Command{
		Use:   "explain --user NAME --db NAME [FILE]",
		Short: "Show what the gateway would do with a user's query or update",
		Long: "Show whether a user's query or update would be allowed, which grants decide that, and the text that the store would get.\n\n" +
			"The text comes from FILE, or from standard input. No gateway has to run, and the text is never sent.\n" +
			"The exit status is 0 if it would be allowed, 3 if it would be refused, and 1 if that could not be found out or depends on the data.",
		Example: "  sparqlgate explain --user hank --db myDb query.rq",
		Args:    cobra.MaximumNArgs(1),
		RunE:    flags.run,
	}
	flags.register(command)
	command.Flags().StringVarP(&flags.user, "user", "u", "", "`name` of the user who sends the text")
	command.Flags().StringVar(&flags.database, "db", "", "`name` of the database")
	command.Flags().StringSliceVar(&flags.roles, "role", nil, "a `role` that the user's login brings; the directory is then not asked")
	command.Flags().StringArrayVar(&flags.groups, "group", nil, "a `name` that {group} stands for; the directory is then not asked")
	command.Flags().StringArrayVar(&flags.request.DefaultGraphs, "default-graph-uri", nil, "a default graph `IRI` sent with the text")
	command.Flags().StringArrayVar(&flags.request.NamedGraphs, "named-graph-uri", nil, "a named graph `IRI` sent with the text")
	command.Flags().BoolVar(&flags.json, "json", false, "print JSON")
	_ = errors.Join(command.MarkFlagRequired("user"), command.MarkFlagRequired("db")) // fails only for an unknown flag
	return command
}

func (f *explainFlags) run(command *cobra.Command, args []string) (err error) {
	ctx, log := command.Context(), slog.New(slog.NewTextHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	file := "-"
	if len(args) == 1 {
		file = args[0]
	}
	if f.request.Text, err = readFileOrInput(file, command.InOrStdin()); err != nil {
		return err
	}
	cfg, err := f.load()
	if err != nil {
		return err
	}
	databases, err := openDatabases(ctx, cfg, nil, log)
	if err != nil {
		return err
	}
	defer databases.Close()
	subject, known, err := f.subject(ctx, cfg, log)
	if err != nil {
		return err
	}

	explanation := proxy.Explain(ctx, decidingOptions(cfg, databases), subject, f.database, f.request)
	if !known {
		explanation.Notes = append(explanation.Notes, "Neither the policy nor a directory knows "+f.user+".")
	}
	if f.json {
		err = printJSON(command.OutOrStdout(), explanation)
	} else {
		_, err = io.WriteString(command.OutOrStdout(), formatExplanation(explanation))
	}
	switch {
	case err != nil || explanation.Allowed:
		return err
	case explanation.DependsOnData:
		return errors.New("whether the update is allowed depends on the data")
	}
	return negativeResult("the request would be refused")
}

// subject returns the rights that the user would have after a login.
func (f *explainFlags) subject(ctx context.Context, cfg *config.Config, log *slog.Logger) (subject policy.Subject, known bool, err error) {
	snapshot, err := loadPolicy(ctx, cfg, log)
	if err != nil {
		return subject, false, err
	}
	user, known := snapshot.User(f.user)
	if f.roles != nil || f.groups != nil || user.Disabled || user.Expired {
		return snapshot.Subject(f.user, f.roles, false).WithGroups(f.groups), true, nil
	}
	logins, err := newLookupAuthenticator(cfg, func() (*policy.Snapshot, error) { return snapshot, nil }, log)
	if err != nil {
		return subject, false, err
	}
	var identity authn.Identity
	name, err := logins.Spelling(ctx, f.user)
	if err == nil {
		identity, err = logins.Lookup(ctx, name)
	}
	if err != nil {
		return subject, false, fmt.Errorf("finding the roles of %s: %w; name them with --role to go on without the directory", f.user, err)
	}
	subject = snapshot.Subject(identity.Name, identity.Roles, identity.Superuser).WithGroups(identity.Groups)
	if err := subject.CheckUnknownRoles(identity.UnknownRoles); err != nil {
		return subject, false, fmt.Errorf("every request of %s gets 503: %w", f.user, err)
	}
	return subject, known || identity.Realm != authn.RealmNone, nil
}

func formatExplanation(e *proxy.Explanation) string {
	var out strings.Builder
	section := func(title string, lines ...string) {
		if len(lines) > 0 {
			fmt.Fprintf(&out, "\n%s\n  %s\n", title, strings.Join(lines, "\n  "))
		}
	}
	who := e.User
	if len(e.Roles) > 0 {
		who += " (roles: " + strings.Join(e.Roles, ", ") + ")"
	}
	switch {
	case e.Allowed:
		fmt.Fprintf(&out, "Allowed: %s by %s on %s\n", e.Kind, who, e.Database)
	case e.DependsOnData:
		fmt.Fprintf(&out, "Depends on the data: %s by %s on %s\n  %s\n", e.Kind, who, e.Database, e.Reason)
	default:
		fmt.Fprintf(&out, "Denied: %s by %s on %s\n  %d %s: %s\n", e.Kind, who, e.Database, e.Status, e.Code, e.Reason)
	}

	var checks []string
	for _, check := range e.Checks {
		switch {
		case check.Allowed:
			checks = append(checks, "yes  "+check.Needed+": "+check.Reason)
		case check.Rule != "":
			checks = append(checks, "no   "+check.Needed+": "+check.Rule)
		default:
			checks = append(checks, "no   "+check.Needed)
		}
	}
	section("Permissions", checks...)
	section("Denies", e.Denies...)
	section("Properties hidden", e.Hidden...)
	section("Graphs kept", e.Kept...)
	var prefixes []string
	for _, prefix := range e.KeptPrefixes {
		prefixes = append(prefixes, prefix+policy.Wildcard)
	}
	section("Prefixes kept, less any denies", prefixes...)
	section("Graphs dropped", e.Dropped...)
	section("Graphs written", e.Written...)
	section("Default graphs sent as parameters", e.DefaultGraphs...)
	section("Named graphs sent as parameters", e.NamedGraphs...)
	notes := e.Notes
	if e.ReadsDefault {
		notes = append(slices.Clip(notes), "A pattern outside GRAPH searches only the default graph, not the named ones.")
	}
	section("Notes", notes...)
	section("Asked first; any row refuses the update", e.AskFirst...)
	if e.Allowed || e.DependsOnData {
		fmt.Fprintf(&out, "\nThe store gets\n%s\n", e.Text)
	}
	return out.String()
}
