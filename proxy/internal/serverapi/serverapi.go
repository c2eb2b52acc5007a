// Package serverapi serves the routes about the gateway itself: its health, its logins and its settings.
package serverapi

import (
	"errors"
	"net/http"
	"runtime"
	"time"

	"sparqlgate/authn"
	"sparqlgate/internal/peers"
	"sparqlgate/policy"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// Process is the running server around the routes.
type Process interface {
	// Version is the gateway's, and Started when it began to serve.
	Version() string
	Started() time.Time
	// Ready returns why a load balancer should send nothing here, or nil.
	Ready() error
	// Shutdown begins an orderly stop and returns at once.
	Shutdown()
	// Properties returns the settings in effect, with secrets masked.
	Properties() map[string]string
	// Settable reports whether SetProperties takes the key, and whether only from a superuser.
	Settable(key string) (settable, bySuperuser bool)
	// SetProperties puts all the values in effect until the process ends, or none. Its error is fit to show,
	// unless it is an ErrNotApplied.
	SetProperties(values map[string]string) error
}

// ErrNotApplied marks a failure to put valid properties in effect, such as a policy store that is down.
var ErrNotApplied = errors.New("the configuration could not be put in effect")

// Service holds what the routes need.
type Service struct {
	Process Process
	Logins  *authn.Authenticator
	Peers   *peers.Group
}

// Routes returns the rows of the server.
func (s *Service) Routes() []route.Route {
	dbmsAdmin := func(action policy.Action, name string) route.Need {
		return route.Permission(action, policy.TypeDBMSAdmin, name)
	}
	return []route.Route{
		{Method: "GET HEAD", Path: "/admin/alive", Need: route.NoLogin, Handle: alive,
			Summary: "200 while the process runs"},
		{Method: "GET HEAD", Path: "/admin/healthcheck", Need: route.NoLogin, Handle: s.healthcheck,
			Summary: "200 while the gateway can serve, else 503"},
		{Method: "GET", Path: "/admin/status", Need: route.InHandler("any login; the figures need READ `dbms-admin:metrics`"), Handle: s.status,
			Summary: "The level of Stardog's API that is spoken, and figures of the process"},
		{Method: "GET", Path: "/admin/status/whoami", Need: route.AnyLogin, Handle: whoami,
			Summary: "The caller's name"},
		{Method: "GET", Path: "/admin/token", Need: route.AnyLogin, Handle: s.token,
			Summary: "Issues a bearer token. Not under `SD-Run-As`"},
		{Method: "DELETE", Path: "/admin/login-cache", Need: route.Superuser, Handle: s.flush,
			Summary: "Forgets all cached logins, on every replica"},
		{Method: "DELETE", Path: "/admin/login-cache/{user}", Need: route.Superuser, Handle: s.flush,
			Summary: "Forgets one user's cached logins, on every replica"},
		{Method: "POST", Path: peers.FlushPath, Need: route.OwnLogin("the replicas' principal"), Handle: s.peerFlush,
			Summary: "Takes a flush or a logout from another replica"},
		{Method: "GET POST", Path: "/admin/shutdown", Need: dbmsAdmin(policy.Execute, "shutdown"), Handle: s.shutdown, ChangesByGET: true,
			Summary: "Stops this gateway, as SIGTERM does"},
		{Method: "GET", Path: "/admin/properties", Need: dbmsAdmin(policy.Read, "set-property"), Handle: s.properties,
			Summary: "The gateway's properties, or those given as `name`. Secrets are masked"},
		{Method: "POST", Path: "/admin/properties", Need: dbmsAdmin(policy.Write, "set-property"), Handle: s.setProperties,
			Summary: "Sets properties until the next start, from `name` and `value` or a JSON object"},
	}
}

func alive(call *route.Call) error { return call.Status(http.StatusOK) }

func (s *Service) healthcheck(call *route.Call) error {
	if err := s.Process.Ready(); err != nil {
		return apierror.Unavailable(nil, "The gateway is not ready: %v", err)
	}
	return call.Status(http.StatusOK)
}

// stardogVersion is the level of Stardog's API that the gateway speaks. pystardog reads it before changing a password.
const stardogVersion = "11.0.0"

func (s *Service) status(call *route.Call) error {
	type gauge struct {
		Value any `json:"value"`
	}
	status := map[string]gauge{"dbms.version": {stardogVersion}, "dbms.type": {"sparqlgate"}}
	if call.Subject.May(policy.Read, policy.TypeDBMSAdmin.Named("metrics")) {
		status["sparqlgate.version"] = gauge{s.Process.Version()}
		status["system.uptime"] = gauge{time.Since(s.Process.Started()).Milliseconds()}
		status["system.os"], status["system.arch"] = gauge{runtime.GOOS}, gauge{runtime.GOARCH}
	}
	return call.JSON(http.StatusOK, status)
}

func (s *Service) shutdown(call *route.Call) error {
	s.Process.Shutdown()
	return call.Status(http.StatusOK)
}
