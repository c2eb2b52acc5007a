package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/spf13/cobra"
)

func newHealthcheckCommand() *cobra.Command {
	var port, sslPort uint16
	command := &cobra.Command{
		Use:   "healthcheck",
		Short: "Exit with 0 if the gateway on this machine is alive",
		Long:  "Asks for /admin/alive on 127.0.0.1, over HTTP and then over HTTPS. It is meant for images that have no curl.",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			plainErr := askAlive(fmt.Sprintf("http://127.0.0.1:%d", port))
			if plainErr == nil {
				return nil
			}
			if tlsErr := askAlive(fmt.Sprintf("https://127.0.0.1:%d", sslPort)); tlsErr != nil {
				return fmt.Errorf("the gateway is not alive:\n%w\n%w", plainErr, tlsErr)
			}
			return nil
		},
	}
	command.Flags().Uint16Var(&port, "port", 5820, "the HTTP `port`")
	command.Flags().Uint16Var(&sslPort, "ssl-port", 5821, "the HTTPS `port`")
	return command
}

func askAlive(server string) error {
	// The certificate does not name loopback, and the request carries nothing worth protecting.
	transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
	response, err := (&http.Client{Transport: transport, Timeout: 4 * time.Second}).Get(server + "/admin/alive")
	if refusal, ok := errors.AsType[*net.OpError](err); ok && refusal.Err.Error() == "tls: certificate required" {
		return nil // only a running gateway asks for a client certificate
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s responded %s", server, response.Status)
	}
	return nil
}
