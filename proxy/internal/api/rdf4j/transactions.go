package rdf4j

import (
	"net/http"
	"path"
	"slices"
	"strings"

	"sparqlgate/internal/database"
	"sparqlgate/internal/store"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/api/transactions"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
	"sparqlgate/proxy/internal/forward"
	"sparqlgate/proxy/internal/httpio"
	"sparqlgate/proxy/internal/route"
)

// isolationSettings are the settings of a transaction that anybody may choose. Others can turn validation off.
var isolationSettings = []string{
	"isolation-level",
	"transaction-setting__org.eclipse.rdf4j.common.transaction.IsolationLevel",
	"transaction-setting__org.eclipse.rdf4j.IsolationLevel",
}

// control returns the session for a request that names no data. It goes on if the client leaves, so that the gateway
// always learns whether a transaction began or ended.
func (s *Service) control(call *route.Call) (*forward.Session, error) {
	db, err := s.Enforcer.Find(call.Value("db"))
	if err != nil {
		return nil, err
	}
	if db.Profile != database.RDF4J {
		return nil, apierror.New(http.StatusBadRequest, apierror.Unsupported,
			"Transactions need an RDF4J or GraphDB store, and database '%s' has the profile %s. Send the changes as one SPARQL update",
			db.Name, db.Profile)
	}
	return forward.New(s.Enforcer, call, db, policy.Read).Detached(), nil
}

func readSettings(call *route.Call) (httpio.Params, error) {
	settings, err := httpio.URLParams(call.R)
	if err != nil {
		return nil, err
	}
	body, err := call.ReadBody(call.Limits.Header, call.Limits.Header.Max)
	if err != nil {
		return nil, err
	}
	if settings, err = settings.AppendForm(body); err != nil {
		return nil, err
	}
	if others := settings.Without(isolationSettings...); len(others) > 0 && !call.Trusted() {
		return nil, enforce.ForSuperusers("The setting %.120q", others[0].Name)
	}
	return settings, nil
}

// begin makes the caller an owner only once the store has begun a new transaction for them.
func (s *Service) begin(call *route.Call) error {
	session, err := s.control(call)
	if err != nil {
		return err
	}
	settings, err := readSettings(call)
	if err != nil {
		return err
	}
	claim, err := transactions.Reserve(call)
	if err != nil {
		return err
	}
	response, err := session.Exchange(&store.Request{
		Method: http.MethodPost, Endpoint: session.DB.Query.Join("transactions"), Params: settings, Header: session.Headers("*/*"),
	})
	if err != nil {
		return err
	}
	response.Body.Close()
	// The rest of the store's URL is never followed.
	id := path.Base(response.Header.Get("Location"))
	if !enforce.TransactionID.MatchString(id) || !claim(id) {
		return apierror.BadGateway(session.DB, "did not name a new transaction. Check that "+session.DB.Key("query.url")+" is a repository's URL")
	}
	call.W.Header().Set("Location", call.PublicURL(append(slices.Clip(call.Segments), id)...))
	return call.Status(http.StatusCreated)
}

// act serves one action in a transaction that is the caller's.
func (s *Service) act(call *route.Call) error {
	session, err := s.control(call)
	if err != nil {
		return err
	}
	action := strings.ToUpper(call.R.URL.Query().Get("action"))
	if call.R.Method == http.MethodDelete {
		action = "ROLLBACK"
	}
	switch action {
	case "QUERY":
		return s.sparql(call, enforce.Query)
	case "UPDATE":
		return s.sparql(call, enforce.Update)
	case "GET":
		return s.with(policy.Read, fetch)(call)
	case "SIZE":
		return s.with(policy.Read, size)(call)
	case "ADD":
		return s.with(policy.Write, responding(http.StatusOK, add))(call)
	case "DELETE":
		return s.with(policy.Write, responding(http.StatusOK, removeListed))(call)
	case "PING":
		return session.Relay(actionRequest(session, action))
	case "PREPARE":
		if _, err := session.Write(actionRequest(session, action)); err != nil {
			return err
		}
		return call.Status(http.StatusOK)
	case "COMMIT":
		defer session.DB.Graphs.Wrote(nil, true)
		return end(session, actionRequest(session, action), http.StatusOK)
	case "ROLLBACK":
		request := &store.Request{Method: http.MethodDelete, Endpoint: session.DB.TransactionURL(call.Value("tx")), Header: session.Headers("*/*")}
		return end(session, request, http.StatusNoContent)
	}
	return apierror.BadRequest("The action %.40q is not known. Give one of ADD, DELETE, GET, SIZE, QUERY, UPDATE, PING, PREPARE and COMMIT", action)
}

func actionRequest(session *forward.Session, action string) *store.Request {
	endpoint := session.DB.TransactionURL(session.Call.Value("tx")).With("action", action)
	return &store.Request{Method: http.MethodPut, Endpoint: endpoint, Header: session.Headers("text/plain")}
}

// end keeps the owner of a transaction whose commit failed, who can then roll it back.
func end(session *forward.Session, request *store.Request, status int) error {
	call := session.Call
	_, err := session.Write(request)
	if err == nil || request.Method == http.MethodDelete && apierror.From(err).Status < http.StatusBadGateway {
		transactions.Forget(call)
	}
	if err != nil {
		return err
	}
	return call.Status(status)
}
