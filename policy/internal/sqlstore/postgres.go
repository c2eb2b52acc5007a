package sqlstore

import (
	"database/sql"
	"errors"
	"log/slog"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"sparqlgate/internal/loopback"
)

// IsPostgres tells a PostgreSQL URL from the path of a SQLite file.
func IsPostgres(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

// CheckURL reads a PostgreSQL URL, and warns if it lets an impostor serve the policy. It calls nobody.
func CheckURL(location string, log *slog.Logger) error {
	config, err := parseURL(location)
	if err != nil {
		return err
	}
	if isUnverified(&pgconn.FallbackConfig{Host: config.Host, TLSConfig: config.TLSConfig}) || slices.ContainsFunc(config.Fallbacks, isUnverified) {
		log.Warn("the policy store's certificate is not checked, so anyone on the way to it could supply a policy; add sslmode=verify-full to its URL")
	}
	return nil
}

// isUnverified is true of the library's default, sslmode=prefer, on any host but this one. It is true of
// verify-ca without sslrootcert too, which takes any name from any public CA.
func isUnverified(way *pgconn.FallbackConfig) bool {
	if loopback.Is(way.Host) || filepath.IsAbs(way.Host) {
		return false
	}
	secure := way.TLSConfig
	return secure == nil || secure.InsecureSkipVerify && (secure.VerifyPeerCertificate == nil || secure.RootCAs == nil)
}

// cutLogin finds an @ in the path. That comes of a bare / in the password, whose rest errors would quote as the database.
var cutLogin = regexp.MustCompile(`^\w+://[^/?]*/[^?]*@`)

func parseURL(location string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(location)
	if err != nil || cutLogin.MatchString(location) {
		// The library's error quotes the URL, and cannot always find the password in a broken one.
		return nil, errors.New("the PostgreSQL URL is not valid, or names a certificate file that cannot be read; " +
			"write postgres://USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode the password")
	}
	return config, nil
}

func openPostgres(location string) (*sql.DB, error) {
	config, err := parseURL(location)
	if err != nil {
		return nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	if config.RuntimeParams["application_name"] == "" {
		config.RuntimeParams["application_name"] = "sparqlgate"
	}
	return stdlib.OpenDB(*config), nil
}
