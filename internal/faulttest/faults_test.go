package faulttest

import (
	"crypto/tls"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"sparqlgate/internal/testbed"
)

var rounds = flag.Int("rounds", 1, "how often to go through the faults, each time on new servers and in another order")

type fault struct {
	name string
	// cuts is true if it may break connections to the gateway.
	cuts bool
	// inflict returns once the fault has shown and has been undone.
	inflict func(*rig)
}

var faults = []fault{
	{"stop the directory", false, (*rig).stopDirectory},
	{"freeze the directory", false, (*rig).freezeDirectory},
	{"stop PostgreSQL", false, (*rig).stopPostgres},
	{"freeze PostgreSQL", false, (*rig).freezePostgres},
	{"stop the store", true, (*rig).stopStore},
	{"freeze the store", true, (*rig).freezeStore},
	{"swap the certificate", false, (*rig).swapCertificate},
	{"swap the keytab", false, (*rig).swapKeytab},
	{"swap the policy file", false, (*rig).swapPolicyFile},
	{"reload during changes", false, (*rig).reloadDuringChanges},
	{"kill the gateway", true, (*rig).killGateway},
}

func TestFaultsUnderLoad(t *testing.T) {
	buildWithRaceDetector(t)
	order := slices.Clone(faults)
	for round := range *rounds {
		t.Run(fmt.Sprint("round ", round+1), func(t *testing.T) {
			started := time.Now()
			r := startRig(t)
			r.awaitService()
			for _, f := range order {
				t.Logf("%3.0f s: %s", time.Since(started).Seconds(), f.name)
				r.suffer(f)
			}
			r.finish()
		})
		rand.New(rand.NewPCG(uint64(round), 0)).Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
	}
}

func (r *rig) suffer(f fault) {
	if f.cuts {
		atOnce := func(bool) bool { return true }
		r.cutting.flip(atOnce)
		defer r.cutting.flip(atOnce)
	}
	f.inflict(r)
	r.awaitService()
}

var (
	directoryUsers = []string{"beth", "tom", "hank"}
	localUsers     = []string{"ann", "etl"}
	allUsers       = slices.Concat(directoryUsers, localUsers)
)

func (r *rig) stopDirectory() {
	r.directory.Kill()
	r.awaitOutage(directoryUsers...)
	r.awaitService(localUsers...)
	r.directory.Restart(r.t)
}

func (r *rig) freezeDirectory() {
	r.directory.Freeze(r.t)
	r.awaitOutage(directoryUsers...)
	r.awaitService(localUsers...)
	r.directory.Thaw()
}

func (r *rig) stopPostgres() {
	r.postgres.Stop(r.t)
	r.awaitOutage(allUsers...)
	r.gateway.Signal(syscall.SIGHUP) // it cannot be carried out, and must do no harm
	r.awaitOutage(allUsers...)
	r.postgres.Start(r.t)
}

func (r *rig) freezePostgres() {
	thaw := r.postgres.Freeze(r.t)
	r.awaitOutage(allUsers...)
	thaw()
}

func (r *rig) stopStore() {
	r.cutRelay()
	r.awaitOutage(allUsers...)
	r.cutRelay = relay(r.t, r.relayAddress, r.storeAddress)
}

func (r *rig) freezeStore() {
	r.store.Signal(syscall.SIGSTOP)
	r.awaitOutage(allUsers...)
	r.store.Signal(syscall.SIGCONT)
}

// spoil writes a file that the gateway cannot use, and waits until it has said so and has served on.
func (r *rig) spoil(name, text string) {
	logged := len(r.gateway.Log())
	r.gateway.WriteFile(r.t, name, text)
	r.await("a complaint about "+name, func() bool {
		return slices.ContainsFunc(strings.Split(r.gateway.Log()[logged:], "\n"), func(line string) bool {
			return strings.Contains(line, name) && !strings.Contains(line, "level=INFO")
		})
	})
	r.awaitService()
}

func (r *rig) swapCertificate() {
	cert := r.ca.Issue(r.t, "renewed")
	r.spoil("cert.pem", cert.CertPEM) // its key comes later
	r.gateway.WriteFile(r.t, "key.pem", cert.KeyPEM)
	r.await("the new certificate", func() bool {
		conn, err := tls.Dial("tcp", testbed.Address(r.gateway.Port+1), r.ca.ClientConfig(nil))
		r.must(err)
		defer conn.Close()
		return conn.ConnectionState().PeerCertificates[0].Equal(cert.Leaf)
	})
}

// swapKeytab adds a key. The load keeps its ticket for the old one.
func (r *rig) swapKeytab() {
	r.kdc.Admin(r.t, "ktadd", "-k", r.kdc.Keytab, service)
	keys := testbed.ReadFile(r.t, r.kdc.Keytab)
	r.spoil("http.keytab", keys[:len(keys)-10])
	r.gateway.WriteFile(r.t, "http.keytab", keys)
	negotiate := r.kinit("beth")
	r.await("a ticket for the new key to pass", func() bool {
		header, err := negotiate()
		return err == nil && r.plain.Get(r.t, "/admin/status/whoami", "Authorization", header).Status == http.StatusOK
	})
}

// swapPolicyFile lends a graph, keeps it lent while the file is broken, and takes it back.
func (r *rig) swapPolicyFile() {
	declare := func(lends bool) bool {
		r.gateway.WriteFile(r.t, "policy.yaml", r.policyFile(lends))
		r.await("the new policy", func() bool {
			reply, err := r.declaredUser.post(r.declaredUser.client, "query", everything, http.StatusOK)
			return err == nil && strings.Contains(reply.Body, r.declaredLoan.graph) == lends
		})
		return true
	}
	r.declaredLoan.flip(declare)
	r.spoil("policy.yaml", r.policyFile(false)+"    - reed db:db\n")
	r.declaredLoan.flip(declare)
}

func (r *rig) reload() {
	const done, failed = "the configuration was reloaded", "the configuration was not reloaded"
	r.eventually("a reload", func() error {
		logged, news := len(r.gateway.Log()), ""
		r.gateway.Signal(syscall.SIGHUP)
		r.await("the end of a reload", func() bool {
			news = r.gateway.Log()[logged:]
			return strings.Contains(news, done) || strings.Contains(news, failed)
		})
		if !strings.Contains(news, done) {
			return errOutage
		}
		return nil
	})
}

// reloadDuringChanges has a write and a revocation begin under one configuration, and end under the next.
func (r *rig) reloadDuringChanges() {
	u := r.storedUser
	finishRevoking := r.startHeld(r.admin.client.Authorization, r.admin.revoke)
	finishWriting := r.startHeld(u.client.Authorization, u.write)
	r.reload()
	r.awaitService(localUsers...) // they fill the new list of graphs
	r.must(finishWriting())
	r.must(finishRevoking())
	r.eventually("reading what was just changed", u.read)
}

func (r *rig) killGateway() {
	r.gateway.Kill()
	r.checkLog()
	r.gateway.Start(r.t)
}
