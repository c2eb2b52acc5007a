package config

import (
	"fmt"
	"net/url"

	"sparqlgate/authn/kerberos"
)

// Peers holds the settings of the other replicas. There are none unless Login.Keytab is set.
type Peers struct {
	URLs  []*url.URL
	Login kerberos.InitiatorOptions
}

func readPeers(s *source) Peers {
	p := Peers{
		URLs: parsed(s, "pack.peers", "",
			"Base URLs of the replicas, to which a cache flush is passed on. The list may include this one, and a name with several addresses stands for all", parsePeers),
		Login: kerberos.InitiatorOptions{
			Keytab:    s.Path("pack.krb5.keytab", "Keytab with which replicas prove themselves to each other"),
			Principal: s.String("pack.krb5.principal", "", "The principal in that keytab. It alone may call the peer route, and it is no user"),
		},
	}
	if len(p.URLs) > 0 || p.Login.Keytab != "" || p.Login.Principal != "" {
		s.Require("pack.krb5.keytab", "replicas prove themselves with it")
		s.Require("pack.krb5.principal", "name the principal that the replicas share")
	}
	return p
}

func parsePeers(text string) ([]*url.URL, error) {
	var peers []*url.URL
	for _, item := range splitList(text) {
		peer, err := parseURL(item)
		if err != nil {
			return nil, err
		}
		if peer.RawQuery != "" {
			return nil, fmt.Errorf("%q has a query string; write a base URL such as https://gate-2.example.com:5821", hideURLLogins(item))
		}
		peers = append(peers, peer)
	}
	return peers, nil
}
