package proxy

import (
	"net/http"

	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

func checkHeaderSize(call *route.Call) error {
	size := len(call.R.RequestURI)
	for name, values := range call.R.Header {
		for _, value := range values {
			size += len(name) + len(value) + len(": \r\n")
		}
	}
	if bound := call.Limits.Header; int64(size) > bound.Max {
		return apierror.New(http.StatusRequestHeaderFieldsTooLarge, apierror.BadArgument,
			"The URL and headers are too large (%s). Send a long query by POST", bound).For(apierror.LimitReason)
	}
	return nil
}

// enterAsUser counts the request against whoever logged in, also under SD-Run-As.
func enterAsUser(call *route.Call) error {
	if rate := call.Limits.UserRate; !call.Usage.Rates.Allow(call.Actor, rate.Max) {
		return call.Busy("Too many requests a second from "+call.Actor, rate.String())
	}
	if bound := call.Limits.UserRequests; !call.Usage.Users.Enter(call.Actor, bound.Max) {
		return call.Busy("Too many requests at once from "+call.Actor, bound.String())
	}
	return nil
}

func enterDatabase(call *route.Call, name string) error {
	if bound := call.Limits.DatabaseRequests; !call.Usage.Databases.Enter(name, bound.Max) {
		return call.Busy("Too many requests at once to database '"+name+"'", bound.String())
	}
	return nil
}

// limitByRole gives the call the time limit of the caller's roles. An API key's is its owner's.
func limitByRole(call *route.Call) {
	if len(call.Limits.RoleTimes) > 0 && !call.Subject.Superuser() {
		call.Limits = call.Limits.ForRoles(call.Subject.OnlyRoles(nil).Roles())
	}
}
