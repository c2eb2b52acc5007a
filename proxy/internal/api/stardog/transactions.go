package stardog

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"strings"

	"sparqlgate/internal/limit"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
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
		{method: "POST", path: "/{db}/transaction/begin", need: either, parameters: reasoning, inspect: checkReasoning, finish: begin,
			summary: "Begins a transaction, which belongs to the caller"},
		{method: "POST", path: "/{db}/transaction/begin/{tx}", need: either, parameters: reasoning, inspect: checkReasoning, finish: begin,
			summary: "Begins a transaction under a UUID that is not in use"},
		{method: "POST", path: "/{db}/transaction/commit/{tx}", need: inTransaction(either), finish: commit,
			summary: "Commits a transaction"},
		{method: "POST", path: "/{db}/transaction/rollback/{tx}", need: inTransaction(either), finish: end,
			summary: "Rolls a transaction back"},
		{method: "GET", path: "/{db}/transaction", need: plus(either, "shows one's own"), finish: listing("transactions", ownsTransaction, "id"),
			summary: "Lists open transactions"},
	}
}

func (e *exchange) transaction(id string) limit.Transaction {
	return limit.Transaction{Database: e.db.Name, ID: id}
}

func ownsTransaction(e *exchange, id string) bool {
	caller := e.call.Caller()
	return caller.Owns(e.call.Usage.Transactions.Owner(e.transaction(id)))
}

var errInUse = apierror.New(http.StatusConflict, apierror.InUse, "A transaction with this id is open. Choose a random UUID")

// begin makes the caller an owner only once the server has begun a new transaction for them.
func begin(e *exchange) error {
	call, open := e.call, &e.call.Usage.Transactions
	room, ok := open.Reserve(limit.Owner{User: call.Subject.Name(), Key: call.KeyID()}, call.Limits)
	if !ok {
		return call.Busy("Too many transactions are open for "+call.Subject.Name(), call.Limits.UserTransactions.String())
	}
	defer open.Release(room)
	id := call.Value("tx")
	if id != "" {
		if err := e.requireUnused(id); err != nil {
			return err
		}
	}
	response, err := e.Fetch()
	if err != nil {
		return err
	}
	switch id = cmp.Or(id, strings.TrimSpace(string(response.Body))); {
	case !enforce.TransactionID.MatchString(id):
		return e.Unreadable("id of the new transaction")
	case !open.Assign(room, e.transaction(id)):
		return errInUse
	}
	return e.respond(response)
}

// requireUnused checks an id that the client chose.
func (e *exchange) requireUnused(id string) error {
	if !enforce.TransactionID.MatchString(id) {
		return apierror.BadRequest("A transaction's id is a UUID in lower case, not %.60q", id)
	}
	if e.call.Usage.Transactions.Owner(e.transaction(id)).User != "" {
		return errInUse
	}
	// The server may hold somebody's transaction of which this gateway knows nothing.
	response, err := e.Get(e.db.Name, "transaction")
	if err == nil && bytes.Contains(bytes.ToLower(response.Body), []byte(id)) {
		return errInUse
	}
	return err
}

func commit(e *exchange) error {
	defer e.db.Graphs.Wrote(nil, true)
	err := end(e)
	// A failed commit reports the data that broke a constraint, from any graph.
	if refusal, ok := errors.AsType[*apierror.Error](err); ok && e.RequireEveryGraph(policy.Read) != nil {
		refusal.Detail = ""
	}
	return err
}

// end keeps the owner of a transaction that may still be open, who can then roll it back.
func end(e *exchange) error {
	response, err := e.Fetch()
	if err == nil || apierror.From(err).Status == http.StatusNotFound {
		e.call.Usage.Transactions.Release(e.transaction(e.call.Value("tx")))
	}
	if err != nil {
		return err
	}
	return e.respond(response)
}

func checkReasoning(e *exchange) error { return e.CheckReasoning(e.Request.Params) }
