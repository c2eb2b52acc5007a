//go:build release

package deploy

import (
	"crypto/tls"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

const (
	chart       = "helm/sparqlgate"
	graphsQuery = "SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }"
	publicGraph = "http://example.com/graphs/public"
)

func TestReleaseChart(t *testing.T) {
	c := startCluster(t)
	ca := testbed.NewCA(t)
	certificate := ca.Issue(t, "localhost")
	keyPair := object{"tls.crt": certificate.CertPEM, "tls.key": certificate.KeyPEM}
	store := testbed.StartStore(t, testbed.Oxigraph)
	store.Update(t, "INSERT DATA { GRAPH <"+publicGraph+"> { <urn:a> <urn:b> 1 } GRAPH <urn:hidden> { <urn:a> <urn:b> 2 } }")

	t.Run("edge", func(t *testing.T) {
		r := c.newRelease(t, "edge", "edge")
		issuer := testbed.StartIssuer(t)
		r.secret(t, "sparqlgate-tls", keyPair) // as cert-manager would
		r.secret(t, "sparqlgate-postgres", object{"uri": testbed.StartPostgres(t).NewDatabase(t)})
		r.secret(t, "sparqlgate-secrets", object{
			"admin-password": testbed.Password, "jwt-secret": strings.Repeat("0123456789abcdef", 2), "client-secret": "secret",
		})

		r.install(t, nil)
		r.wantEgress(t, 53, 443, 3030, 5432, 8890)
		var rule struct{ Spec json.RawMessage }
		r.get(t, "/apis/monitoring.coreos.com/v1", "prometheusrules/sparqlgate", &rule)
		rules := filepath.Join(t.TempDir(), "rules.json")
		testbed.WriteFile(t, rules, string(rule.Spec))
		if output := run(t, "promtool", "check", "rules", rules); strings.Contains(output, " 0 rules") {
			t.Error(output)
		}

		r.install(t, object{"properties": object{
			"db.catalog.query.url": store.QueryURL, "db.catalog.update.url": store.UpdateURL, "db.catalog.profile": "oxigraph",
			"oidc.issuer": issuer.URL, "oidc.group.pattern": `/Projects/(\w+)`, "security.login.cache.size": 1000000,
		}})
		first, second := r.startPod(t, ca.ClientConfig(nil)), r.startPod(t, ca.ClientConfig(nil))
		first.Authorization = "Bearer " + issuer.Token(t, "1", map[string]any{
			"aud": "sparqlgate", "azp": "notebook", "preferred_username": "hank", "group_paths": []string{"/Staff"},
		})
		wantPublicGraph(t, first.Query(t, "catalog", graphsQuery))

		// A change on one replica, and its token, count on the other.
		first, second = first.As("admin", testbed.Password), second.As("admin", testbed.Password)
		first.Get(t, "/admin/properties?name=oidc.group.pattern").Want(t, http.StatusOK, `(\\w+)`)
		first.Do(t, http.MethodPost, "/admin/roles", `{"rolename": "auditors"}`).Want(t, http.StatusCreated)
		var login struct{ Token string }
		first.Get(t, "/admin/token").JSON(t, &login)
		second.Authorization = "Bearer " + login.Token
		testbed.Eventually(t, "the role", func() bool { return strings.Contains(second.Get(t, "/admin/roles").Body, "auditors") })
	})

	t.Run("every other value", func(t *testing.T) {
		r := c.newRelease(t, "other", "edge")
		r.install(t, object{
			"properties": object{
				"oidc.issuer": "https://id.example.com:8443/realms/corp", "ldap.provider.url": "ldaps://one.example.com ldap://two.example.com",
				"pack.peers": "https://sparqlgate-peers:5821", "pack.krb5.keytab": "peers.keytab",
			},
			"policy": object{"text": "", "configMap": "policy"},
			"tls":    object{"certManager": object{"dnsNames": []string{}}},
			"networkPolicy": object{
				"clients":     []object{{"ipBlock": object{"cidr": "192.0.2.0/24"}}},
				"extraEgress": []object{{"ports": []object{{"port": 3128}}}},
			},
			"service":          object{"annotations": object{"a": "b"}},
			"monitoring":       object{"labels": object{"release": "prometheus"}},
			"imagePullSecrets": []object{{"name": "registry"}},
			"nodeSelector":     object{"a": "b"},
			"tolerations":      []object{{"operator": "Exists"}},
			"podAnnotations":   object{"a": "b"},
			"extraEnv":         []object{{"name": "TZ", "value": "UTC"}},
			"extraVolumes":     []object{{"name": "scratch", "emptyDir": object{}}},
		})
		r.wantEgress(t, 53, 88, 389, 636, 3030, 3128, 5432, 8443, 8890)
	})

	t.Run("sidecar with client certificates", func(t *testing.T) {
		r := c.newRelease(t, "sidecar", "sidecar")
		r.secret(t, "sparqlgate-tls", keyPair)
		r.secret(t, "sparqlgate-secrets", object{"admin-password": testbed.Password, "users-ca.pem": ca.CertPEM})
		r.install(t, object{"properties": object{
			"db.myDb.query.url": store.QueryURL, "db.myDb.update.url": store.UpdateURL, "db.myDb.store.url": store.StoreURL,
			"tls.client.ca.file": "users-ca.pem", "tls.client.auth": "required", "security.roles.everyone": "members",
		}})
		r.wantEgress(t, 53)
		wantPublicGraph(t, r.startPod(t, ca.ClientConfig(ca.Issue(t, "hank"))).Query(t, "myDb", graphsQuery))
	})
}

func TestReleaseChartRefusesMistakes(t *testing.T) {
	for setting, want := range map[string]string{
		"image=":                               "image: set it",
		"replica=3":                            "replica",
		"tls.secret=":                          "tls: set either",
		"replicas=2":                           "takes one pod",
		"replicas=2,persistence.enabled=false": "jwt.secret.file",
		"policy.configMap=other":               "policy: set either",
		`properties.db\.myDb\.password=a`:      "set db.myDb.password.file",
		`properties.policy\.store=a`:           "the chart sets policy.store",
	} {
		output, status := helm(t, "template", chart, "--values", chart+"/examples/sidecar.yaml", "--set", "image=gateway,"+setting)
		if status == 0 || !strings.Contains(output, want) {
			t.Errorf("%s: exit %d, want %q:\n%s", setting, status, want, output)
		}
	}
}

func wantPublicGraph(t *testing.T, reply testbed.Reply) {
	t.Helper()
	if got := reply.Column(t, "g"); !slices.Equal(got, []string{publicGraph}) {
		t.Errorf("got the graphs %q", got)
	}
}

// release is one of the chart's examples, in a namespace of its own.
type release struct {
	cluster
	namespace, example string
}

func (c cluster) newRelease(t *testing.T, namespace, example string) release {
	t.Helper()
	labels := object{"pod-security.kubernetes.io/enforce": "restricted"}
	c.create(t, "/api/v1/namespaces", object{"metadata": object{"name": namespace, "labels": labels}})
	return release{c, namespace, example}
}

func (r release) secret(t *testing.T, name string, files object) {
	t.Helper()
	r.create(t, "/api/v1/namespaces/"+r.namespace+"/secrets", object{"metadata": object{"name": name}, "stringData": files})
}

func (r release) get(t *testing.T, api, path string, value any) {
	t.Helper()
	r.Get(t, api+"/namespaces/"+r.namespace+"/"+path).Want(t, http.StatusOK).JSON(t, value)
}

// install installs or upgrades the example with further values, and has the server admit its pod as restricted.
func (r release) install(t *testing.T, values object) {
	t.Helper()
	text, err := json.Marshal(values)
	must(t, err)
	file := filepath.Join(t.TempDir(), "values.json")
	testbed.WriteFile(t, file, string(text))
	output, status := helm(t, "upgrade", "--install", "sparqlgate", chart, "--kubeconfig", r.kubeconfig, "--namespace", r.namespace,
		"--values", chart+"/examples/"+r.example+".yaml", "--values", file, "--set", "image=gateway")
	if status != 0 || strings.Contains(strings.ToLower(output), "warning") {
		t.Fatalf("helm: exit %d:\n%s", status, output)
	}
	var deployment struct {
		Spec struct{ Template struct{ Spec object } }
	}
	r.get(t, "/apis/apps/v1", "deployments/sparqlgate", &deployment)
	pod := object{"metadata": object{"name": "gateway"}, "spec": deployment.Spec.Template.Spec}
	r.create(t, "/api/v1/namespaces/"+r.namespace+"/pods?dryRun=All", pod)
}

// wantEgress compares the ports that the gateway may call on any host.
func (r release) wantEgress(t *testing.T, want ...int) {
	t.Helper()
	var policy struct {
		Spec struct {
			Egress []struct{ Ports []struct{ Port int } }
		}
	}
	r.get(t, "/apis/networking.k8s.io/v1", "networkpolicies/sparqlgate", &policy)
	var got []int
	for _, rule := range policy.Spec.Egress {
		for _, port := range rule.Ports {
			got = append(got, port.Port)
		}
	}
	slices.Sort(got)
	if got = slices.Compact(got); !slices.Equal(got, want) {
		t.Errorf("the open ports are %v, want %v", got, want)
	}
}

type projection struct {
	Name  string
	Items []struct{ Key, Path string }
}

type probe struct{ Exec struct{ Command []string } }

type podSpec struct {
	Containers []struct {
		Args                                        []string
		StartupProbe, LivenessProbe, ReadinessProbe probe
	}
	Volumes []struct {
		Projected struct {
			Sources []struct{ ConfigMap, Secret *projection }
		}
	}
}

// startPod does the kubelet's part: it writes the pod's files, starts the gateway on loopback, and runs the probes.
func (r release) startPod(t *testing.T, config *tls.Config) testbed.Client {
	t.Helper()
	var deployment struct {
		Spec struct{ Template struct{ Spec podSpec } }
	}
	r.get(t, "/apis/apps/v1", "deployments/sparqlgate", &deployment)
	pod := deployment.Spec.Template.Spec
	dir := t.TempDir()
	for _, source := range pod.Volumes[0].Projected.Sources {
		if source.Secret != nil {
			project[[]byte](t, r, dir, "secrets/", source.Secret)
		} else {
			project[string](t, r, dir, "configmaps/", source.ConfigMap)
		}
	}

	container := pod.Containers[0]
	port := testbed.FreePort(t)
	local := strings.NewReplacer("/etc/sparqlgate", dir, "0.0.0.0", "127.0.0.1")
	cmd := testbed.Command(t)
	for _, arg := range container.Args {
		cmd.Args = append(cmd.Args, local.Replace(arg))
	}
	cmd.Args = append(cmd.Args, "--home", t.TempDir(), "--ssl-port", strconv.Itoa(port))
	cmd.Env = append(cmd.Env, "SPARQLGATE_METRICS_ADDRESS="+testbed.Address(port+1))
	gateway := testbed.Start(t, cmd)
	t.Cleanup(gateway.Kill) // an orderly stop waits for server.shutdown.delay
	gateway.WaitForLog(t, "msg=listening")
	for _, probe := range []probe{container.StartupProbe, container.LivenessProbe, container.ReadinessProbe} {
		run(t, slices.Concat([]string{testbed.Binary(t)}, probe.Exec.Command[1:], []string{"--ssl-port", strconv.Itoa(port)})...)
	}
	transport := &http.Transport{TLSClientConfig: config}
	return testbed.Client{URL: "https://" + testbed.Address(port), HTTP: &http.Client{Transport: transport}}
}

// project writes the files of a ConfigMap, which holds strings, or of a Secret, which holds bytes.
func project[Text string | []byte](t *testing.T, r release, dir, kind string, source *projection) {
	t.Helper()
	var stored struct{ Data map[string]Text }
	r.get(t, "/api/v1", kind+source.Name, &stored)
	files := stored.Data
	if len(source.Items) > 0 {
		files = map[string]Text{}
		for _, item := range source.Items {
			files[item.Path] = stored.Data[item.Key]
		}
	}
	for name, text := range files {
		path := filepath.Join(dir, name)
		must(t, os.MkdirAll(filepath.Dir(path), 0o700))
		testbed.WriteFile(t, path, string(text))
	}
}
