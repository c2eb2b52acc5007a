package config

// Kerberos holds the settings of Kerberos logins.
type Kerberos struct{}

func readKerberos(*source) Kerberos {
	return Kerberos{}
}
