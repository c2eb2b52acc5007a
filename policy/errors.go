package policy

import (
	"errors"
	"fmt"
)

// Every error of this package matches one of these with [errors.Is]. Its own
// text is written for the person who made the request.
var (
	ErrDenied   = errors.New("not permitted")
	ErrNotFound = errors.New("does not exist")
	ErrExists   = errors.New("already exists")
	ErrInUse    = errors.New("in use")
	ErrReadOnly = errors.New("read-only")
	ErrAction   = errors.New("unknown action")
	ErrType     = errors.New("unknown resource type")
	ErrName     = errors.New("bad name")
	ErrExpiry   = errors.New("bad end date")
)

type refusal struct {
	kind    error
	message string
}

func (r *refusal) Error() string { return r.message }
func (r *refusal) Unwrap() error { return r.kind }

func refuse(kind error, format string, args ...any) error {
	return &refusal{kind, fmt.Sprintf(format, args...)}
}
