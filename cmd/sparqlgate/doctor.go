package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"sparqlgate/internal/config"
	"sparqlgate/internal/doctor"
)

type doctorFlags struct {
	homeFlags
	databases      []string
	mayWrite, json bool
}

func newDoctorCommand() *cobra.Command {
	var flags doctorFlags
	command := &cobra.Command{
		Use:   "doctor",
		Short: "Find out whether the gateway is safe on your store",
		Long: "Check the configuration, the directory, the identity provider, the policy store, the keytab and the certificate,\n" +
			"and then each store.\n\n" +
			"With --write-test-graphs, write a few marked graphs, send every kind of request that is known to leak on some store,\n" +
			"and remove the graphs again, also on Ctrl-C. No gateway has to run.\n" +
			"The exit status is 0 if all is well, 3 if a store leaks, and 1 if anything else failed.",
		Args: cobra.NoArgs,
		RunE: flags.run,
	}
	flags.register(command)
	command.Flags().StringSliceVar(&flags.databases, "db", nil, "`name` of a database to examine (default every db.NAME)")
	command.Flags().BoolVar(&flags.mayWrite, "write-test-graphs", false, "allow writing to the stores, which the test for leaks needs")
	command.Flags().BoolVar(&flags.json, "json", false, "print JSON")
	return command
}

func (f *doctorFlags) run(command *cobra.Command, _ []string) error {
	ctx, stop := signal.NotifyContext(command.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	cfg, found := checkConfiguration(&f.homeFlags, nil)
	report := configurationReport(found)
	if len(found.problems) == 0 {
		// checkConfiguration has collected what these would log.
		quiet := slog.New(slog.DiscardHandler)
		report = append(report, directoryReport(ctx, cfg, quiet)...)
		report = append(report, providerCheck(ctx, cfg, quiet), policyStoreCheck(ctx, cfg, quiet), keytabCheck(cfg), certificateCheck(cfg, quiet))
		report = append(report, f.storeReport(ctx, cfg, quiet)...)
	}
	if err := f.print(command.OutOrStdout(), report); err != nil {
		return err
	}
	switch {
	case report.Has(doctor.Leak):
		return negativeResult("a store leaks under this configuration")
	case report.Has(doctor.Failed):
		return errors.New("a check failed")
	}
	return ctx.Err()
}

func (f *doctorFlags) print(out io.Writer, report doctor.Report) error {
	if !f.json {
		return report.Print(out)
	}
	return printJSON(out, map[string]doctor.Report{"checks": report})
}

// configurationReport gives no remedies, since each message holds its own.
func configurationReport(found findings) (report doctor.Report) {
	const subject = "configuration"
	if len(found.problems) == 0 {
		report = append(report, doctor.Check{Verdict: doctor.OK, Subject: subject, Finding: "the properties, the policy and the files they name are valid"})
	}
	for _, problem := range found.problems {
		report = append(report, doctor.Check{Verdict: doctor.Failed, Subject: subject, Finding: problem})
	}
	for _, warning := range found.warnings {
		report = append(report, doctor.Check{Verdict: doctor.Warning, Subject: subject, Finding: warning})
	}
	return report
}

func directoryReport(ctx context.Context, cfg *config.Config, log *slog.Logger) (report doctor.Report) {
	add := func(verdict doctor.Verdict, finding, remedy string) doctor.Report {
		return append(report, doctor.Check{Verdict: verdict, Subject: "directory", Finding: finding, Remedy: remedy})
	}
	directory, err := newDirectory(cfg, nil, log)
	if directory == nil && err == nil {
		return add(doctor.Skipped, "none is configured", "")
	}
	var faults []string
	if err == nil {
		faults, err = directory.Faults(ctx)
	}
	if err != nil {
		return add(doctor.Failed, err.Error(), "check ldap.provider.url, ldap.security.principal, ldap.security.credentials and the trust store")
	}
	report = add(doctor.OK, "it responds, and takes the gateway's login", "")
	for _, fault := range faults {
		report = add(doctor.Warning, fault, "correct the DN, or let the gateway's account read it")
	}
	return report
}

func providerCheck(ctx context.Context, cfg *config.Config, log *slog.Logger) doctor.Check {
	const subject = "identity provider"
	issuer, err := newIssuer(cfg, log)
	if issuer == nil && err == nil {
		return doctor.Check{Verdict: doctor.Skipped, Subject: subject, Finding: "none is configured"}
	}
	if err == nil {
		err = issuer.Check(ctx)
	}
	if err != nil {
		return doctor.Check{Verdict: doctor.Failed, Subject: subject, Finding: err.Error(), Remedy: "check oidc.issuer, where a trailing / counts, and the trust store"}
	}
	return doctor.Check{Verdict: doctor.OK, Subject: subject, Finding: "it responds, and publishes signing keys"}
}

// policyStoreCheck calls PostgreSQL, which the check of the configuration does not.
func policyStoreCheck(ctx context.Context, cfg *config.Config, log *slog.Logger) doctor.Check {
	const subject = "policy store"
	if cfg.Policy.Store == "" {
		return doctor.Check{Verdict: doctor.Skipped, Subject: subject, Finding: "none is configured"}
	}
	if _, err := loadPolicy(ctx, cfg, log); err != nil {
		return doctor.Check{Verdict: doctor.Failed, Subject: subject, Finding: err.Error(), Remedy: "check the URL, the password, and that the database is up"}
	}
	return doctor.Check{Verdict: doctor.OK, Subject: subject, Finding: "it can be read, or is yet to be created"}
}

func keytabCheck(cfg *config.Config) doctor.Check {
	if cfg.Kerberos.Options.Keytab == "" {
		return doctor.Check{Verdict: doctor.Skipped, Subject: "keytab", Finding: "none is configured"}
	}
	return doctor.Check{Verdict: doctor.OK, Subject: "keytab", Finding: cfg.Kerberos.Options.Keytab + " holds usable keys"}
}

func certificateCheck(cfg *config.Config, log *slog.Logger) doctor.Check {
	check := doctor.Check{Verdict: doctor.Failed, Subject: "certificate", Remedy: "install a valid certificate"}
	pair, err := operatorKeyPair(cfg, log)
	switch {
	case err != nil:
		check.Finding = err.Error()
	case pair == nil:
		check.Verdict, check.Finding = doctor.Skipped, "none is configured, so HTTPS would use a self-signed one"
		check.Remedy = "for HTTPS, set tls.cert.file and tls.key.file, or javax.net.ssl.keyStore"
	default:
		leaf := pair.Leaf()
		check.Finding = fmt.Sprintf("%s is valid from %s to %s", leaf.Subject, leaf.NotBefore.Format(time.DateOnly), leaf.NotAfter.Format(time.DateOnly))
		if now := time.Now(); now.After(leaf.NotBefore) && now.Before(leaf.NotAfter) {
			check.Verdict, check.Remedy = doctor.OK, ""
		}
	}
	return check
}

func (f *doctorFlags) storeReport(ctx context.Context, cfg *config.Config, log *slog.Logger) (report doctor.Report) {
	failure := func(finding, remedy string) doctor.Report {
		return append(report, doctor.Check{Verdict: doctor.Failed, Subject: "stores", Finding: finding, Remedy: remedy})
	}
	catalog, err := openDatabases(ctx, cfg, nil, log)
	if err != nil {
		catalog.Close()
		return failure(err.Error(), "")
	}
	defer catalog.Close()
	names := f.databases
	if names == nil {
		for _, db := range catalog.Configured() {
			names = append(names, db.Name)
		}
	}
	if names == nil {
		return failure("no database is named", "set db.NAME.query.url, or name one of the upstream server's with --db")
	}
	for _, name := range names {
		if db := catalog.Find(name); db == nil {
			report = failure(fmt.Sprintf("there is no database %q", name), "check the spelling, letter case included")
		} else if ctx.Err() == nil {
			report = append(report, doctor.Examine(ctx, db, f.mayWrite)...)
		}
	}
	return report
}
