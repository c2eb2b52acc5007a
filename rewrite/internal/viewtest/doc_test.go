// Package viewtest checks the gateway's first promise as a property, on real engines: random requests over random data
// get the answers of a store that holds only the caller's graphs, and change no other graph.
//
// The run is seeded. "make soak" raises -cases; a failure is shrunk and printed with all that is needed to repeat it.
package viewtest
