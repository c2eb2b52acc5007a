//go:build release

package deploy

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

type object = map[string]any

// program returns the path of a program that `install.sh kubernetes` provides.
func program(t *testing.T, folder, name string) string {
	t.Helper()
	return filepath.Join(testbed.Cache(t), "..", "sparql-stores", folder, "bin", name)
}

func helm(t *testing.T, args ...string) (output string, status int) {
	t.Helper()
	return testbed.Run(t, exec.Command(program(t, "kubernetes-4.2.0", "helm"), args...))
}

// cluster is a real API server on loopback. It has no nodes, so it validates and keeps objects, and runs none.
type cluster struct {
	testbed.Client
	kubeconfig string
}

func startCluster(t *testing.T) cluster {
	t.Helper()
	dir := t.TempDir()
	etcdPort, port := testbed.FreePort(t), testbed.FreePort(t)
	etcdURL, peerURL := "http://"+testbed.Address(etcdPort), "http://"+testbed.Address(etcdPort+1)
	etcd := testbed.Start(t, exec.Command(program(t, "etcd-3.4.16", "etcd"), "--data-dir", dir+"/etcd",
		"--listen-client-urls", etcdURL, "--advertise-client-urls", etcdURL, "--listen-peer-urls", peerURL,
		"--initial-advertise-peer-urls", peerURL, "--initial-cluster", "default="+peerURL))
	etcd.WaitFor(t, "its port", func() bool { return testbed.Listening(etcdPort) })

	ca := testbed.NewCA(t)
	certificate := ca.Issue(t, "localhost")
	testbed.WriteFile(t, dir+"/tokens.csv", "test-token,test,test,system:masters\n")
	server := testbed.Start(t, exec.Command(program(t, "kubernetes-1.34.3", "kube-apiserver"), "--etcd-servers", etcdURL,
		"--bind-address", "127.0.0.1", "--advertise-address", "127.0.0.1", "--secure-port", strconv.Itoa(port),
		"--endpoint-reconciler-type", "none", "--service-cluster-ip-range", "10.0.0.0/24",
		"--tls-cert-file", certificate.CertFile, "--tls-private-key-file", certificate.KeyFile,
		"--token-auth-file", dir+"/tokens.csv", "--disable-admission-plugins", "ServiceAccount",
		"--service-account-issuer", "test", "--service-account-key-file", certificate.CertFile,
		"--service-account-signing-key-file", certificate.KeyFile))
	t.Cleanup(server.Kill) // an orderly stop waits for its clients

	c := cluster{kubeconfig: dir + "/kubeconfig"}
	c.URL = "https://" + testbed.Address(port)
	c.Authorization = "Bearer test-token"
	c.HTTP = &http.Client{Transport: &http.Transport{TLSClientConfig: ca.ClientConfig(nil)}}
	testbed.WriteFile(t, c.kubeconfig, fmt.Sprintf(`{"apiVersion": "v1", "kind": "Config", "current-context": "test",
		"clusters": [{"name": "test", "cluster": {"server": %q, "certificate-authority": %q}}],
		"users": [{"name": "test", "user": {"token": "test-token"}}],
		"contexts": [{"name": "test", "context": {"cluster": "test", "user": "test"}}]}`, c.URL, ca.CertFile))
	server.WaitFor(t, "its readiness", func() bool { return c.serves("/readyz") })

	for _, resource := range []string{
		"cert-manager.io/Certificate", "monitoring.coreos.com/ServiceMonitor", "monitoring.coreos.com/PrometheusRule",
	} {
		c.define(t, resource)
	}
	return c
}

func (c cluster) serves(path string) bool {
	reply, err := c.Try(http.MethodGet, path, "")
	return err == nil && reply.Status == http.StatusOK
}

func (c cluster) create(t *testing.T, path string, value object) {
	t.Helper()
	body, err := json.Marshal(value)
	must(t, err)
	c.Do(t, http.MethodPost, path, string(body), "Content-Type", "application/json").Want(t, http.StatusCreated)
}

// define adds an operator's kind of resource, without that operator's schema.
func (c cluster) define(t *testing.T, resource string) {
	t.Helper()
	group, kind, _ := strings.Cut(resource, "/")
	plural := strings.ToLower(kind) + "s"
	schema := object{"openAPIV3Schema": object{"type": "object", "x-kubernetes-preserve-unknown-fields": true}}
	c.create(t, "/apis/apiextensions.k8s.io/v1/customresourcedefinitions", object{
		"metadata": object{"name": plural + "." + group},
		"spec": object{
			"group": group, "scope": "Namespaced", "names": object{"kind": kind, "plural": plural},
			"versions": []object{{"name": "v1", "served": true, "storage": true, "schema": schema}},
		},
	})
	testbed.Eventually(t, resource, func() bool { return c.serves("/apis/" + group + "/v1/" + plural) })
}
