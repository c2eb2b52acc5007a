package config

// Databases holds the stores behind the gateway.
type Databases struct{}

func readDatabases(*source) Databases {
	return Databases{}
}
