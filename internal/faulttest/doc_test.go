// Package faulttest breaks what the gateway depends on, and the gateway itself, while people read, write and change policy.
//
// The gateway is built with the race detector. Every response is judged as it comes: it is the right one, or it says that
// something is down. After each fault everyone must be served again, with no help from outside.
package faulttest
