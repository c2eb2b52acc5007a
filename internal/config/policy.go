package config

// Policy holds the sources of users, roles and permissions.
type Policy struct{}

func readPolicy(*source) Policy {
	return Policy{}
}
