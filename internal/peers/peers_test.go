package peers

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"sparqlgate/authn/kerberos"
	"sparqlgate/internal/testbed"
)

var loopback = netip.MustParseAddr("127.0.0.1")

func newGroup(t *testing.T, keytab string, urls ...string) *Group {
	t.Helper()
	options := Options{Login: kerberos.InitiatorOptions{Keytab: keytab, Conf: testbed.SharedKDC(t).Conf}}
	for _, text := range urls {
		peer, err := url.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		options.URLs = append(options.URLs, peer)
	}
	group, err := New(options, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	return group
}

// replica serves the peer route, and notes what it is told.
type replica struct {
	*httptest.Server
	mu    sync.Mutex
	heard []string
}

func (r *replica) Forget(user string)              { r.note("forget " + user) }
func (r *replica) EndSession(user, session string) { r.note("end " + user + " " + session) }

func (r *replica) note(event string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.heard = append(r.heard, event)
}

func (r *replica) want(t *testing.T, events ...string) {
	t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.Equal(r.heard, events) {
		t.Errorf("the replica heard %q, want %q", r.heard, events)
	}
}

func startReplica(t *testing.T, keytab string) *replica {
	t.Helper()
	r, group := &replica{}, newGroup(t, keytab)
	r.Server = serve(t, func(w http.ResponseWriter, request *http.Request) {
		if _, err := group.Admit(w.Header(), request, loopback); err != nil {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		Apply(request, r)
		w.WriteHeader(http.StatusNoContent)
	})
	return r
}

func serve(t *testing.T, handler http.HandlerFunc) *httptest.Server {
	routes := http.NewServeMux()
	routes.Handle("POST "+FlushPath, handler)
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	return server
}

func TestEveryReplicaHears(t *testing.T) {
	keytab := testbed.SharedKDC(t).AddPrincipal(t, "pack/hears")
	first, second := startReplica(t, keytab), startReplica(t, keytab)
	group := newGroup(t, keytab, first.URL, strings.Replace(second.URL, "127.0.0.1", "localhost", 1)+"/")
	hungUp, cancel := context.WithCancel(t.Context())
	cancel()

	if err := errors.Join(group.Flush(hungUp, ""), group.Flush(t.Context(), "a&session=ö b"), group.EndSession(t.Context(), "hank", "s1")); err != nil {
		t.Fatal(err)
	}
	for _, r := range []*replica{first, second} {
		r.want(t, "forget ", "forget a&session=ö b", "end hank s1")
	}
}

func TestEachFailureIsNamed(t *testing.T) {
	kdc := testbed.SharedKDC(t)
	keytab := kdc.AddPrincipal(t, "pack/failures")
	good, otherPack := startReplica(t, keytab), startReplica(t, kdc.AddPrincipal(t, "pack/other"))
	down := "http://" + testbed.Address(testbed.FreePort(t))
	impostor := serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) })
	redirect := serve(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, good.URL+FlushPath, http.StatusTemporaryRedirect)
	})

	report := fmt.Sprint(newGroup(t, keytab, down, otherPack.URL, impostor.URL, redirect.URL, good.URL).Flush(t.Context(), "hank"))
	lines := strings.Split(report, "\n")
	if len(lines) != 4 {
		t.Fatalf("want four failures, got: %s", report)
	}
	for i, want := range [][2]string{{down, "refused"}, {otherPack.URL, "401"}, {impostor.URL, "did not prove"}, {redirect.URL, "307"}} {
		if !strings.Contains(lines[i], want[0]) || !strings.Contains(lines[i], want[1]) {
			t.Errorf("want %q in: %s", want, lines[i])
		}
	}
	good.want(t, "forget hank")
	otherPack.want(t)
}

func TestANameStandsForAllItsAddresses(t *testing.T) {
	keytab := testbed.SharedKDC(t).AddPrincipal(t, "pack/addresses")
	r := startReplica(t, keytab)
	group := newGroup(t, keytab, strings.Replace(r.URL, "127.0.0.1", "replicas.invalid", 1))
	group.lookup = func(context.Context, string) ([]netip.Addr, error) { return []netip.Addr{loopback, loopback}, nil }
	if err := group.Flush(t.Context(), "hank"); err != nil {
		t.Fatal(err)
	}
	r.want(t, "forget hank", "forget hank")
}

func TestOnlyThePrincipalIsAdmitted(t *testing.T) {
	kdc := testbed.SharedKDC(t)
	keytab := kdc.AddPrincipal(t, "pack/only")
	group, hank := newGroup(t, keytab), kdc.Kinit(t, "hank")
	admit := func(group *Group, authorization string) (string, error) {
		request := httptest.NewRequest(http.MethodPost, FlushPath, nil)
		request.Header.Set("Authorization", authorization)
		return group.Admit(http.Header{}, request, loopback)
	}

	own := kdc.KinitWith(t, keytab, "pack/only").Negotiate(t, "pack/only")
	if _, err := admit(nil, own); !errors.Is(err, ErrNotPeer) {
		t.Errorf("a gateway without replicas: %v", err)
	}
	if principal, err := admit(group, "negotiate"+strings.TrimPrefix(own, "Negotiate")); err != nil || principal != "pack/only@EXAMPLE.COM" {
		t.Errorf("the principal itself: %q, %v", principal, err)
	}
	if principal, err := admit(group, hank.Negotiate(t, "pack/only")); !errors.Is(err, ErrNotPeer) || principal != "hank@EXAMPLE.COM" {
		t.Errorf("a user: %q, %v", principal, err)
	}
	for name, header := range map[string]string{"a replay": own, "nothing": "", "Basic": "Basic YTpi", "another service": hank.Negotiate(t, "HTTP/localhost")} {
		if _, err := admit(group, header); err == nil || errors.Is(err, ErrNotPeer) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
