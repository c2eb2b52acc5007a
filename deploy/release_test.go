//go:build release

package deploy

import (
	"crypto/tls"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"sparqlgate/internal/testbed"
)

func built(t *testing.T, pattern string) string {
	t.Helper()
	files, _ := filepath.Glob(testbed.Path(t, "dist/"+pattern))
	if len(files) != 1 {
		t.Fatalf("dist/%s matches %q; run `make test-release`", pattern, files)
	}
	return files[0]
}

// job is the main job, for any packaging: the demo's three responses, over HTTPS, from a real store and directory.
type job struct {
	env  []string
	port int
}

func newJob(t *testing.T) job {
	t.Helper()
	store := testbed.StartStore(t, testbed.Oxigraph)
	testbed.Client{URL: store.StoreURL}.Do(t, http.MethodPost, "", testbed.ReadFile(t, "demo/data.trig"), "Content-Type", "application/trig").Want(t, http.StatusNoContent)
	j := job{port: testbed.FreePort(t)}
	for line := range strings.Lines(store.Properties("myDb") + testbed.SharedLDAP(t).Properties() + "security.realms = ldap") {
		if key, value, ok := strings.Cut(strings.TrimSpace(line), " = "); ok {
			j.env = append(j.env, "SPARQLGATE_"+strings.ToUpper(strings.ReplaceAll(key, ".", "_"))+"="+value)
		}
	}
	return j
}

// start runs a command that ends in "server start" and its flags, and checks the responses.
func (j job) start(t *testing.T, cmd *exec.Cmd) *testbed.Process {
	t.Helper()
	cmd.Args = append(cmd.Args, "--require-ssl", "--bind", "127.0.0.1", "--ssl-port", strconv.Itoa(j.port))
	cmd.Env = append(os.Environ(), j.env...)
	gateway := testbed.Start(t, cmd)
	gateway.WaitFor(t, "its port", func() bool { return testbed.Listening(j.port) })
	j.ask(t)
	return gateway
}

func (j job) ask(t *testing.T) {
	t.Helper()
	transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DisableKeepAlives: true}
	client := testbed.Client{URL: "https://" + testbed.Address(j.port), HTTP: &http.Client{Transport: transport}}
	for login, want := range map[[2]string][]string{
		{"hank", "hankpassword"}: hanksFacts, {"beth", "bethpassword"}: bethsFacts, {"superuser", "superpassword"}: allFacts,
	} {
		if got := client.As(login[0], login[1]).Query(t, "myDb", "SELECT ?o { GRAPH ?g { ?s ?p ?o } }").Column(t, "o"); !slices.Equal(got, want) {
			t.Errorf("%s got %q", login[0], got)
		}
	}
}

func TestReleaseArchive(t *testing.T) {
	dir := t.TempDir()
	run(t, "tar", "-C", dir, "--strip-components", "1", "-xf", built(t, "*_linux_"+runtime.GOARCH+".tar.gz"))
	run(t, "sh", "-c", "cd ../dist && sha256sum --check SHA256SUMS")
	newJob(t).start(t, exec.Command(filepath.Join(dir, "sparqlgate"), "server", "start", "--home", dir, "--config", "demo/sparqlgate.properties"))
}

func TestReleaseImage(t *testing.T) {
	storage, home := testbed.SharedDir(t), testbed.SharedDir(t)
	must(t, os.Chown(home, 65532, 65532))
	buildah := func(args ...string) []string {
		return slices.Concat([]string{"buildah", "--root", storage + "/root", "--runroot", storage + "/run", "--storage-driver", "vfs"}, args)
	}
	run(t, buildah("from", "--quiet", "--name", "gateway", "docker-archive:"+built(t, "sparqlgate-image.tar"))...)
	if got := run(t, buildah("inspect", "--format", "{{.Docker.Config.User}} {{.Docker.Config.Healthcheck.Test}}", "gateway")...); got != "65532:65532 [CMD /usr/bin/sparqlgate healthcheck]" {
		t.Errorf("the user and the health check are %q", got)
	}
	root := strings.TrimSpace(run(t, buildah("mount", "gateway")...))
	if !strings.Contains(testbed.ReadFile(t, root+"/etc/ssl/certs/ca-certificates.crt"), "BEGIN CERTIFICATE") {
		t.Error("the image has no CA roots")
	}

	j := newJob(t)
	inside := buildah("run", "--isolation", "chroot", "-v", home+":/var/lib/sparqlgate", "-v", testbed.Path(t, "deploy/demo")+":/etc/sparqlgate:ro")
	for _, variable := range j.env {
		inside = append(inside, "--env", variable)
	}
	inside = slices.Clip(append(inside, "gateway", "--", "sparqlgate"))
	gateway := j.start(t, exec.Command(inside[0], append(inside[1:], "server", "start", "--config", "/etc/sparqlgate/sparqlgate.properties")...))
	run(t, append(inside, "healthcheck", "--port", strconv.Itoa(j.port+1), "--ssl-port", strconv.Itoa(j.port))...)
	gateway.Stop(t)

	// buildah cannot mount the root read-only. It comes to the same if the gateway has left no file there.
	must(t, filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() && info.Sys().(*syscall.Stat_t).Uid != 0 {
			t.Errorf("the gateway wrote %s", path)
		}
		return err
	}))
}

func TestReleaseDebianPackage(t *testing.T) {
	for _, path := range []string{"/usr/bin/sparqlgate", "/etc/sparqlgate", "/var/lib/sparqlgate", "/var/log/sparqlgate"} {
		if _, err := os.Lstat(path); err == nil {
			t.Fatalf("%s exists, and this test would purge it", path)
		}
	}
	if _, err := user.Lookup("sparqlgate"); err != nil {
		t.Cleanup(func() { _ = exec.Command("userdel", "sparqlgate").Run() })
	}
	// Unlike dpkg, apt-get can wait for another installation to end.
	apt := []string{"apt-get", "-o", "DPkg::Lock::Timeout=100", "--yes", "--no-install-recommends"}
	t.Cleanup(func() { run(t, append(apt, "purge", "sparqlgate")...) })
	run(t, append(apt, "install", built(t, "*_"+runtime.GOARCH+".deb"))...)

	const unit = "/lib/systemd/system/sparqlgate.service"
	if output := run(t, "systemd-analyze", "verify", unit); strings.Contains(output, "sparqlgate") {
		t.Error(output)
	}
	run(t, "systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
	asService := func(setting string) []string {
		line := regexp.MustCompile(`(?m)^` + setting + `=(.*?)( \$FLAGS)?$`).FindStringSubmatch(testbed.ReadFile(t, unit))[1]
		return append([]string{"setpriv", "--reuid=sparqlgate", "--regid=sparqlgate", "--clear-groups", "--no-new-privs"}, strings.Fields(line)...)
	}
	run(t, asService("ExecReload")...)

	run(t, "cp", "demo/policy.yaml", "/etc/sparqlgate/policy.yaml")
	j := newJob(t)
	gateway := j.start(t, exec.Command("setpriv", asService("ExecStart")[1:]...))
	const audit = "/var/log/sparqlgate/audit.log"
	audited := func() bool { data, _ := os.ReadFile(audit); return strings.Contains(string(data), `"user":"hank"`) }
	testbed.Eventually(t, "the audit log", audited)

	run(t, "logrotate", "--force", "--state", "/dev/null", "/etc/logrotate.d/sparqlgate")
	gateway.Signal(syscall.SIGHUP) // as the rule does under systemd
	testbed.Eventually(t, "a new audit log", func() bool { j.ask(t); return audited() })
	if status := gateway.Stop(t); status != 0 || !strings.Contains(testbed.ReadFile(t, audit+".1"), "hank") {
		t.Errorf("exit %d: %s", status, gateway.Log())
	}
}

func TestReleaseManifests(t *testing.T) {
	kustomize := filepath.Join(testbed.Cache(t), "bin", "kustomize")
	for overlay, want := range map[string]string{"sidecar": "- 127.0.0.1:7878", "edge": "kind: NetworkPolicy"} {
		if output := run(t, kustomize, "build", "kubernetes/"+overlay); !strings.Contains(output, want) {
			t.Errorf("%s lacks %q:\n%s", overlay, want, output)
		}
	}
	run(t, "docker-compose", "--file", "compose/compose.yaml", "config", "--quiet")
}
