package testbed

import "sync"

// shared holds one server for all the tests of a process.
type shared[S interface{ exited() bool }] struct {
	mu      sync.Mutex
	server  S
	started bool
}

// get calls start unless the server runs. A start that fails its test leaves the next test to try again.
func (s *shared[S]) get(start func() S) S {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.started || s.server.exited() {
		s.server = start()
		s.started = true
	}
	return s.server
}
