// Package running lists and cancels the requests that are under way at the stores.
package running

import (
	"fmt"
	"net/http"
	"time"

	"sparqlgate/authn"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// maxText keeps the list short while large updates run.
const maxText = 10_000

var need = route.Custom("any login but the anonymous one; reaches one's own, or with EXECUTE `admin:DB` all in that database",
	func(call *route.Call) error {
		if call.Identity.Realm == authn.RealmAnonymous { // they all share one name
			return apierror.Forbidden("Log in to see your running requests")
		}
		return nil
	})

// Routes returns the rows below /admin/NAME, whose list is under the key NAME.
func Routes(name string) []route.Route {
	path := "/admin/" + name
	return []route.Route{
		{Method: "GET", Path: path, Need: need, Summary: "Lists the running requests",
			Handle: func(call *route.Call) error { return call.JSON(http.StatusOK, map[string][]entry{name: visible(call)}) }},
		{Method: "GET", Path: path + "/{id}", Need: need, Handle: show, Summary: "Shows a running request"},
		{Method: "DELETE", Path: path + "/{id}", Need: need, Handle: cancel, Summary: "Cancels a running request"},
	}
}

// entry has the names and units of Stardog's list of queries. Times are in milliseconds.
type entry struct {
	ID        string `json:"id"`
	RequestID string `json:"requestId"`
	User      string `json:"user"`
	Database  string `json:"db"`
	Route     string `json:"route"`
	Query     string `json:"query,omitempty"`
	Status    string `json:"status"`
	Started   int64  `json:"startTime"`
	Elapsed   int64  `json:"elapsedTime"`
	Timeout   int64  `json:"timeout"`

	id uint64
}

// visible shows a text, which can hold data, only to its sender and to superusers.
// An API key may have fewer rights than its owner, so its own requests are only those that were sent with it.
func visible(call *route.Call) []entry {
	entries, caller := []entry{}, call.Subject
	for _, r := range call.Usage.Running.List() {
		own := r.User == call.Actor && !call.Impersonating && (call.KeyID() == "" || call.KeyID() == r.Key)
		switch {
		case own, caller.Superuser():
		case r.Database != "" && caller.May(policy.Execute, policy.TypeAdmin.Named(r.Database)):
			r.Text = ""
		default:
			continue
		}
		entries = append(entries, entry{
			ID: fmt.Sprintf("%016x", r.ID), RequestID: r.RequestID, User: r.User, Database: r.Database, Route: r.Method + " " + r.Route,
			Query: fmt.Sprintf("%.*s", maxText, r.Text), Status: "Running",
			Started: r.Started.UnixMilli(), Elapsed: time.Since(r.Started).Milliseconds(), Timeout: r.Timeout.Milliseconds(), id: r.ID,
		})
	}
	return entries
}

func find(call *route.Call) (entry, error) {
	for _, entry := range visible(call) {
		if entry.ID == call.Value("id") {
			return entry, nil
		}
	}
	return entry{}, apierror.New(http.StatusNotFound, "QEQNF2", "Query not found: %.40s", call.Value("id"))
}

func show(call *route.Call) error {
	entry, err := find(call)
	if err != nil {
		return err
	}
	return call.JSON(http.StatusOK, entry)
}

func cancel(call *route.Call) error {
	entry, err := find(call)
	if err != nil {
		return err
	}
	call.Usage.Running.Cancel(entry.id, call.Actor)
	call.Audit.Reason = "cancels the request " + entry.RequestID + " of " + entry.User
	return call.Status(http.StatusNoContent)
}
