// Package limit bounds what one request, one user and all requests together may take.
package limit

import (
	"fmt"
	"time"
)

// Limit is one bound, with the name under which an operator can change it.
type Limit[T int | int64 | time.Duration] struct {
	Max T
	Key string
}

// String describes the limit for the end of a refusal. Sizes are the int64 limits.
func (l Limit[T]) String() string {
	if size, ok := any(l.Max).(int64); ok {
		return l.Key + " = " + formatSize(size)
	}
	return fmt.Sprintf("%s = %v", l.Key, l.Max)
}

func formatSize(bytes int64) string {
	unit := ""
	for _, larger := range []string{"KiB", "MiB", "GiB"} {
		if bytes == 0 || bytes%1024 != 0 {
			break
		}
		bytes, unit = bytes/1024, larger
	}
	return fmt.Sprint(bytes, unit)
}

// Space is a number of bytes that all requests share. One user's part is bounded too, so that others still find room.
type Space struct{ Whole, PerUser Limit[int64] }

// Limits are all the bounds of the gateway.
type Limits struct {
	// The sizes of one request. Texts and uploads are measured once decoded.
	Header, Query, Update, Upload Limit[int64]
	// Growth is how much rewriting may add to a text.
	Growth Limit[int64]
	// Nesting counts brackets within brackets, and Copies the patterns that one request is unrolled into.
	Nesting, Copies Limit[int]
	// ClientTime is how long a client may stall, and StoreTime how long the store may take for one request.
	ClientTime, StoreTime Limit[time.Duration]
	// RoleTimes replace StoreTime for those who hold a role. OwnStoreTime is true where something has replaced it.
	RoleTimes    map[string]Limit[time.Duration]
	OwnStoreTime bool
	// UserRequests and DatabaseRequests count requests at once. UserRate counts them a second, and zero means any number.
	UserRequests, DatabaseRequests, UserRate Limit[int]
	// Memory and Spool are the bytes that requests keep in memory and on disk.
	Memory, Spool Space
	// UserTransactions counts one user's open transactions, and TransactionTime is how long one may go unused.
	UserTransactions Limit[int]
	TransactionTime  Limit[time.Duration]
}

// ForRoles returns the limits of a caller who holds the roles. The longest of their RoleTimes counts.
func (l *Limits) ForRoles(roles []string) *Limits {
	var longest Limit[time.Duration]
	for _, role := range roles {
		if own := l.RoleTimes[role]; own.Max > longest.Max {
			longest = own
		}
	}
	if longest.Max == 0 {
		return l
	}
	return l.WithStoreTime(longest)
}

// WithStoreTime returns a copy with another StoreTime.
func (l *Limits) WithStoreTime(storeTime Limit[time.Duration]) *Limits {
	own := *l
	own.StoreTime, own.OwnStoreTime = storeTime, true
	return &own
}
