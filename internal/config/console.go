package config

// Console holds the settings of the web console.
type Console struct{ Enabled bool }

func readConsole(s *source) Console {
	return Console{Enabled: s.Bool("console.enabled", true, "Serve the web console at `/admin/console/`")}
}
