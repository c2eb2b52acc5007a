package stardog

import (
	"bytes"
	"crypto/rand"
	"errors"
	"net/http"
	"strings"

	"sparqlgate/internal/limit"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/protocol"
	"sparqlgate/proxy/internal/route"
)

func transactionRows() []row {
	either := route.Custom("READ or WRITE `db:{db}`", func(call *route.Call) error {
		db := policy.TypeDB.Named(call.Value("db"))
		if call.Subject.May(policy.Write, db) {
			return call.Require(policy.Write, db)
		}
		return call.Require(policy.Read, db)
	})
	reasoning := []string{"reasoning", "schema"}
	return []row{
		{method: "POST", path: "/{db}/transaction/begin", need: either, parameters: reasoning, finish: begin,
			summary: "Begins a transaction, which belongs to the caller"},
		{method: "POST", path: "/{db}/transaction/begin/{tx}", need: either, parameters: reasoning, finish: beginNamed,
			summary: "Begins a transaction under a UUID that is not in use"},
		{method: "POST", path: "/{db}/transaction/commit/{tx}", need: protocol.InTransaction(either), finish: commit,
			summary: "Commits a transaction"},
		{method: "POST", path: "/{db}/transaction/rollback/{tx}", need: protocol.InTransaction(either), finish: end,
			summary: "Rolls a transaction back"},
		{method: "GET", path: "/{db}/transaction", need: plus(either, "shows one's own"), finish: listing("transactions", ownsTransaction, "id"),
			summary: "Lists open transactions"},
	}
}

func (e *errand) transaction(id string) limit.Transaction {
	return limit.Transaction{Database: e.db.Name, ID: id}
}

func ownsTransaction(e *errand, id string) bool {
	return e.call.Usage.Transactions.Owner(e.transaction(id)) == e.call.Subject.Name()
}

func (e *errand) claim(tx limit.Transaction) error {
	call := e.call
	err := call.Usage.Transactions.Claim(tx, call.Subject.Name(), call.Limits)
	switch {
	case errors.Is(err, limit.ErrNoRoom):
		return call.Busy("Too many transactions are open for "+call.Subject.Name(), call.Limits.UserTransactions.String())
	case err != nil:
		return errInUse
	}
	return nil
}

var errInUse = apierror.New(http.StatusConflict, apierror.InUse, "A transaction with this id is open. Choose a random UUID")

func begin(e *errand) error {
	// The room is taken first, so that no transaction is begun which nobody would own.
	open, room := &e.call.Usage.Transactions, e.transaction(rand.Text())
	if err := e.claim(room); err != nil {
		return err
	}
	defer open.Release(room)
	answer, err := e.Fetch()
	if err != nil {
		return err
	}
	id := strings.TrimSpace(string(answer.Body))
	if !protocol.TransactionID.MatchString(id) || !open.Rename(room, e.transaction(id)) {
		return e.Unreadable("id of the new transaction")
	}
	return e.answer(answer)
}

func beginNamed(e *errand) (err error) {
	tx := e.transaction(e.call.Value("tx"))
	if !protocol.TransactionID.MatchString(tx.ID) {
		return apierror.BadRequest("A transaction's id is a UUID in lower case, not %.60q", tx.ID)
	}
	if err := e.claim(tx); err != nil {
		return err
	}
	defer func() {
		if err != nil {
			e.call.Usage.Transactions.Release(tx)
		}
	}()
	// The server may hold somebody's transaction of which this gateway knows nothing.
	answer, err := e.Get(e.db.Name, "transaction")
	if err != nil {
		return err
	}
	if bytes.Contains(bytes.ToLower(answer.Body), []byte(tx.ID)) {
		return errInUse
	}
	if answer, err = e.Fetch(); err != nil {
		return err
	}
	return e.answer(answer)
}

func commit(e *errand) error {
	defer e.db.Graphs.Wrote(nil, true)
	err := end(e)
	// A failed commit reports the data that broke a constraint, from any graph.
	if refusal, ok := errors.AsType[*apierror.Error](err); ok && e.RequireEveryGraph(policy.Read) != nil {
		refusal.Detail = ""
	}
	return err
}

// end keeps the owner of a transaction that may still be open, who can then roll it back.
func end(e *errand) error {
	answer, err := e.Fetch()
	if err == nil || apierror.From(err).Status == http.StatusNotFound {
		e.call.Usage.Transactions.Release(e.transaction(e.call.Value("tx")))
	}
	if err != nil {
		return err
	}
	return e.answer(answer)
}
