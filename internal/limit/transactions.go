package limit

import (
	"crypto/rand"
	"sync"
	"time"
)

// maxTransactions bounds the open transactions of all users together.
const maxTransactions = 1 << 16

// Transaction names a transaction at a store.
type Transaction struct{ Database, ID string }

// Transactions remembers who began each open transaction. The store cannot: it knows only the gateway's login.
type Transactions struct {
	mu   sync.Mutex
	open map[Transaction]lease
}

// Owner is who began a transaction, and with which API key, if any.
type Owner struct{ User, Key string }

type lease struct {
	owner Owner
	ends  time.Time
}

// Reserve takes room for a transaction that owner is about to begin, unless too many are open. Release must follow.
func (t *Transactions) Reserve(owner Owner, limits *Limits) (room Transaction, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	now, owned := time.Now(), 0
	for other, lease := range t.open {
		if now.After(lease.ends) {
			delete(t.open, other)
		} else if lease.owner.User == owner.User {
			owned++
		}
	}
	if owned >= limits.UserTransactions.Max || len(t.open) >= maxTransactions {
		return room, false
	}
	if t.open == nil {
		t.open = map[Transaction]lease{}
	}
	room.ID = rand.Text()
	t.open[room] = lease{owner, now.Add(limits.TransactionTime.Max)}
	return room, true
}

// Assign gives tx to whoever reserved the room, until it has gone unused for too long. It reports false if tx has an owner.
func (t *Transactions) Assign(room, tx Transaction) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if lease, taken := t.open[tx]; taken && time.Now().Before(lease.ends) {
		return false
	}
	t.open[tx] = t.open[room]
	delete(t.open, room)
	return true
}

// Owner returns who owns tx, or the zero Owner if nobody does.
func (t *Transactions) Owner(tx Transaction) Owner {
	t.mu.Lock()
	defer t.mu.Unlock()
	if lease := t.open[tx]; time.Now().Before(lease.ends) {
		return lease.owner
	}
	return Owner{}
}

// Renew notes a use of tx, unless it has already lost its owner.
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
