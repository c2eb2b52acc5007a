package config

// Limits holds the bounds on a request.
type Limits struct{}

func readLimits(*source) Limits {
	return Limits{}
}
