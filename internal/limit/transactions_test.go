package limit

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestTransactionsAreBoundedAndExpire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var open Transactions
		limits := &Limits{UserTransactions: Limit[int]{Max: 2}, TransactionTime: Limit[time.Duration]{Max: time.Hour}}
		a, b, c, d := Transaction{"db", "a"}, Transaction{"db", "b"}, Transaction{"db", "c"}, Transaction{"db", "d"}
		claim := func(tx Transaction, user string, want error) {
			t.Helper()
			if err := open.Claim(tx, user, limits); !errors.Is(err, want) {
				t.Fatalf("%s claims %v: got %v, want %v", user, tx, err, want)
			}
		}
		claim(a, "ann", nil)
		claim(a, "bob", ErrClaimed)
		claim(b, "ann", nil)
		claim(c, "ann", ErrNoRoom)
		claim(c, "bob", nil)
		if open.Rename(c, a) || !open.Rename(c, d) || open.Owner(c) != "" || open.Owner(d) != "bob" {
			t.Error("a claim must move to a free name, and to no other")
		}

		time.Sleep(40 * time.Minute)
		open.Renew(a, limits)
		time.Sleep(40 * time.Minute)
		open.Renew(b, limits)
		if used, idle := open.Owner(a), open.Owner(b); used != "ann" || idle != "" {
			t.Errorf("the used transaction is %q's and the idle one %q's", used, idle)
		}
		claim(c, "ann", nil)
		if len(open.open) != 2 {
			t.Errorf("%d claims are kept, want 2", len(open.open))
		}
	})
}
