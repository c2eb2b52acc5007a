package config

// Server holds the settings of the HTTP server.
type Server struct{}

func readServer(*source) Server {
	return Server{}
}
