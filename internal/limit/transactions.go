package limit

import (
	"errors"
	"sync"
	"time"
)

// maxTransactions bounds the open transactions of all users together.
const maxTransactions = 1 << 16

// The refusals of Transactions.Claim.
var (
	ErrClaimed = errors.New("the transaction has an owner")
	ErrNoRoom  = errors.New("too many transactions are open")
)

// Transaction names a transaction at a store.
type Transaction struct{ Database, ID string }

// Transactions remembers who began each open transaction. The store cannot: it knows only the gateway's login.
type Transactions struct {
	mu   sync.Mutex
	open map[Transaction]lease
}

type lease struct {
	owner string
	ends  time.Time
}

// Claim makes user the owner of tx, until it has gone unused for limits.TransactionTime.
func (t *Transactions) Claim(tx Transaction, user string, limits *Limits) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	now, owned := time.Now(), 0
	for other, lease := range t.open {
		if now.After(lease.ends) {
			delete(t.open, other)
		} else if lease.owner == user {
			owned++
		}
	}
	if _, taken := t.open[tx]; taken {
		return ErrClaimed
	}
	if owned >= limits.UserTransactions.Max || len(t.open) >= maxTransactions {
		return ErrNoRoom
	}
	if t.open == nil {
		t.open = map[Transaction]lease{}
	}
	t.open[tx] = lease{user, now.Add(limits.TransactionTime.Max)}
	return nil
}

// Rename moves a claim to the name that the store gave the transaction. It reports false if that name has an owner.
func (t *Transactions) Rename(from, to Transaction) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if lease, taken := t.open[to]; taken && time.Now().Before(lease.ends) {
		return false
	}
	t.open[to] = t.open[from]
	delete(t.open, from)
	return true
}

// Owner returns who owns tx, or "" if nobody does.
func (t *Transactions) Owner(tx Transaction) string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if lease := t.open[tx]; time.Now().Before(lease.ends) {
		return lease.owner
	}
	return ""
}

// Renew notes a use of tx, unless its claim has already ended.
func (t *Transactions) Renew(tx Transaction, limits *Limits) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if now, current := time.Now(), t.open[tx]; now.Before(current.ends) {
		t.open[tx] = lease{current.owner, now.Add(limits.TransactionTime.Max)}
	}
}

// Release forgets tx.
func (t *Transactions) Release(tx Transaction) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.open, tx)
}
