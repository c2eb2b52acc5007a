package config

// Peers holds the settings of the other replicas.
type Peers struct{}

func readPeers(*source) Peers {
	return Peers{}
}
