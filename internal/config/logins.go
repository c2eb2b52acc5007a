package config

// Logins holds the settings of the login realms.
type Logins struct{}

func readLogins(*source) Logins {
	return Logins{}
}
