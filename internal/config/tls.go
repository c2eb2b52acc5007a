package config

// TLS holds the server's certificate and trust.
type TLS struct{}

func readTLS(*source) TLS {
	return TLS{}
}
