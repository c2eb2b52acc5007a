package stardog

import (
	"bytes"
	"cmp"
	"errors"
	"net/http"
	"strings"

	"sparqlgate/authn"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/api/transactions"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
)

func transactionRows() []row {
	reasoning := []string{"reasoning", "schema"}
	return []row{
		{method: "POST", path: "/{db}/transaction/begin", need: transactions.Need, parameters: reasoning, inspect: checkReasoning, finish: begin,
			summary: "Begins a transaction, which belongs to the caller"},
		{method: "POST", path: "/{db}/transaction/begin/{tx}", need: transactions.Need, parameters: reasoning, inspect: checkReasoning, finish: begin,
			summary: "Begins a transaction under a UUID that is not in use"},
		{method: "POST", path: "/{db}/transaction/commit/{tx}", need: transactions.Own(transactions.Need), finish: commit,
			summary: "Commits a transaction"},
		{method: "POST", path: "/{db}/transaction/rollback/{tx}", need: transactions.Own(transactions.Need), finish: end,
			summary: "Rolls a transaction back"},
		{method: "GET", path: "/{db}/transaction", need: plus(transactions.Need, "shows one's own"), finish: listing("transactions", showsTransaction, "id"),
			summary: "Lists open transactions"},
	}
}

// showsTransaction shows nothing to anonymous callers. They share one name, so only its id keeps a transaction from the others.
func showsTransaction(e *exchange, id string) bool {
	return e.Call.Identity.Realm != authn.RealmAnonymous && e.Owns(transactions.Owner(e.Call, id))
}

var errInUse = apierror.New(http.StatusConflict, apierror.InUse, "A transaction with this id is open. Choose a random UUID")

// begin makes the caller an owner only once the server has begun a new transaction for them.
func begin(e *exchange) error {
	claim, err := transactions.Reserve(e.Call)
	if err != nil {
		return err
	}
	id := e.Call.Value("tx")
	if id != "" {
		if err := e.requireUnused(id); err != nil {
			return err
		}
	}
	response, err := e.fetch()
	if err != nil {
		return err
	}
	switch id = cmp.Or(id, strings.TrimSpace(string(response.Body))); {
	case !enforce.TransactionID.MatchString(id):
		return e.unreadable("id of the new transaction")
	case !claim(id):
		return errInUse
	}
	return e.respond(response)
}

// requireUnused checks an id that the client chose.
func (e *exchange) requireUnused(id string) error {
	if !enforce.TransactionID.MatchString(id) {
		return apierror.BadRequest("A transaction's id is a UUID in lower case, not %.60q", id)
	}
	if transactions.Owner(e.Call, id).User != "" {
		return errInUse
	}
	// The server may hold somebody's transaction of which this gateway knows nothing.
	response, err := e.get(e.DB.Name, "transaction")
	if err == nil && bytes.Contains(bytes.ToLower(response.Body), []byte(id)) {
		return errInUse
	}
	return err
}

func commit(e *exchange) error {
	defer e.affected.Graphs.Wrote(nil, true)
	err := end(e)
	// A failed commit reports the data that broke a constraint, from any graph.
	if refusal, ok := errors.AsType[*apierror.Error](err); ok && e.RequireEveryGraph(policy.Read) != nil {
		refusal.Detail = ""
	}
	return err
}

// end keeps the owner of a transaction that may still be open, who can then roll it back.
func end(e *exchange) error {
	response, err := e.fetch()
	if err == nil || apierror.From(err).Status == http.StatusNotFound {
		transactions.Forget(e.Call)
	}
	if err != nil {
		return err
	}
	return e.respond(response)
}

func checkReasoning(e *exchange) error { return e.CheckReasoning(e.request.Params) }
