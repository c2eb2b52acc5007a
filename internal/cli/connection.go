package cli

import (
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"sparqlgate/internal/loopback"
	"sparqlgate/internal/textfile"
	gatetls "sparqlgate/tls"
)

const (
	defaultServer  = "http://localhost:5820"
	requestTimeout = 2 * time.Minute
)

type connectionFlags struct {
	server, user, password, token, runAs string
	trustStore, trustStorePassword       string
	askPassword, krb5, json, verbose     bool
}

func newConnectionFlags(command *cobra.Command) *connectionFlags {
	c, flags := &connectionFlags{}, command.Flags()
	flags.StringVar(&c.server, "server", "", "`URL` of the gateway (default $SPARQLGATE_SERVER, else "+defaultServer+")")
	flags.StringVarP(&c.user, "username", "u", "", "`name` to log in with (default $SPARQLGATE_USER, else admin)")
	flags.StringVarP(&c.password, "passwd", "p", "", "`password` to log in with; other users of this machine can see it, so prefer -P or $SPARQLGATE_PASSWORD")
	flags.BoolVarP(&c.askPassword, "ask-password", "P", false, "ask for the password to log in with")
	flags.StringVar(&c.token, "token", "", "log in with this bearer `token` (default $SPARQLGATE_TOKEN)")
	flags.BoolVar(&c.krb5, "krb5", false, "log in with the Kerberos ticket from kinit")
	flags.Bool("krb5-disable-rdns", false, "accepted for stardog-admin's scripts; host names are never looked up in reverse")
	flags.StringVar(&c.runAs, "run-as", "", "act with the rights of this `user`")
	flags.StringVar(&c.trustStore, "truststore", "", "`file` of the certificates to trust: JKS, PKCS#12 or PEM (default the system's)")
	flags.StringVar(&c.trustStorePassword, "truststore-password", "", "`password` of the trust store")
	flags.BoolVar(&c.json, "json", false, "print JSON instead of text")
	flags.BoolVarP(&c.verbose, "verbose", "v", false, "print each request and its status to standard error")
	return c
}

// open prepares a session. Without a prompter it asks nothing.
func (c *connectionFlags) open(command *cobra.Command, prompter *Prompter) (*session, error) {
	address := cmp.Or(c.server, os.Getenv("SPARQLGATE_SERVER"), javaProperty("stardog.default.cli.server"), defaultServer)
	server, err := url.Parse(strings.TrimRight(address, "/"))
	if err != nil || server.Host == "" || server.User != nil || server.RawQuery != "" || server.Scheme != "http" && server.Scheme != "https" {
		return nil, fail(exitUsage, "the server must be a URL without a login, such as https://localhost:5821; correct --server or $SPARQLGATE_SERVER")
	}
	s := &session{command: command, flags: c, server: server, prompter: prompter}
	if s.http, err = c.httpClient(); err != nil {
		return nil, err
	}
	if err := s.logIn(); err != nil {
		return nil, err
	}
	if server.Scheme == "http" && !loopback.Is(server.Hostname()) && prompter != nil {
		s.warn("the login goes to %s unencrypted; use an https:// URL", server.Host)
	}
	return s, nil
}

func (c *connectionFlags) httpClient() (*http.Client, error) {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	if path := cmp.Or(c.trustStore, javaProperty("javax.net.ssl.trustStore")); path != "" {
		roots, err := gatetls.LoadTrustStore(path, cmp.Or(c.trustStorePassword, javaProperty("javax.net.ssl.trustStorePassword")))
		if err != nil {
			return nil, fail(exitUsage, "the trust store: %w", err)
		}
		transport.TLSClientConfig = gatetls.ClientConfig(roots, nil)
	}
	// A redirect would carry a new password to wherever it points.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return &http.Client{Transport: transport, CheckRedirect: stay, Timeout: requestTimeout}, nil
}

// logIn chooses the credentials: flags before the environment, that before ~/.sdpass, and last a prompt.
func (s *session) logIn() (err error) {
	c := s.flags
	byPassword := c.user != "" || c.password != "" || c.askPassword
	if c.krb5 && (byPassword || c.token != "") || c.token != "" && byPassword {
		return fail(exitUsage, "choose one way to log in: a name and password, --token or --krb5")
	}
	if c.krb5 {
		s.authorization, err = negotiator(s.server.Hostname())
		return err
	}
	header := "Bearer " + strings.TrimSpace(cmp.Or(c.token, os.Getenv("SPARQLGATE_TOKEN")))
	if byPassword || header == "Bearer " {
		if err := s.findPassword(); err != nil {
			return err
		}
		header = "Basic " + base64.StdEncoding.EncodeToString([]byte(s.user+":"+s.password))
	}
	s.authorization = func() (string, error) { return header, nil }
	return nil
}

func (s *session) findPassword() (err error) {
	s.user = cmp.Or(s.flags.user, os.Getenv("SPARQLGATE_USER"))
	if !s.flags.askPassword {
		if s.password, err = passwordFromEnvironment(s.flags.password); err != nil {
			return err
		}
		if s.password == "" {
			if s.user, s.password, err = passwordFromFile(s.server, s.user); err != nil {
				return err
			}
		}
	}
	s.user = cmp.Or(s.user, "admin")
	if s.password != "" {
		return nil
	}
	if s.prompter == nil || !s.flags.askPassword && !s.prompter.interactive() {
		return fail(exitLogin, "there is no password for %s; use -P, $SPARQLGATE_PASSWORD, ~/.sdpass, --token or --krb5", s.user)
	}
	s.password, err = s.prompter.password("Password for " + s.user)
	return err
}

func passwordFromEnvironment(given string) (string, error) {
	password, path := cmp.Or(given, os.Getenv("SPARQLGATE_PASSWORD")), os.Getenv("SPARQLGATE_PASSWORD_FILE")
	if password != "" || path == "" {
		return password, nil
	}
	text, err := textfile.Read(path)
	if err != nil {
		return "", fmt.Errorf("$SPARQLGATE_PASSWORD_FILE: %w", err)
	}
	return strings.TrimRight(text, "\n"), nil
}

var javaOption = regexp.MustCompile(`(?:^|\s)-D([^=\s]+)=(?:"([^"]*)"|'([^']*)'|(\S*))`)

// javaProperty reads -Dname=value from where stardog-admin's users keep it. As in Java, the last one counts.
func javaProperty(name string) (value string) {
	for _, option := range javaOption.FindAllStringSubmatch(os.Getenv("STARDOG_JAVA_ARGS"), -1) {
		if option[1] == name {
			value = option[2] + option[3] + option[4]
		}
	}
	return value
}

// completeNames offers the server's users or roles, if that needs no prompt.
func (c *connectionFlags) completeNames(kind string) cobra.CompletionFunc {
	return func(command *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		ctx, cancel := context.WithTimeout(command.Context(), 5*time.Second)
		defer cancel()
		command.SetContext(ctx)
		var response map[string][]string
		if s, err := c.open(command, nil); err == nil {
			_ = s.get(path(kind+"s")+"?limit=200&search="+url.QueryEscape(typed), &response) // a failure offers nothing
		}
		return response[kind+"s"], cobra.ShellCompDirectiveNoFileComp
	}
}
