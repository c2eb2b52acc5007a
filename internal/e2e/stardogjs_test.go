package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"sparqlgate/internal/testbed"
)

func TestStardogJSManagesSecurity(t *testing.T) {
	t.Parallel()
	g := testbed.StartGateway(t, testbed.Setup{Properties: testbed.StartRecorder(t).Properties("myDb") + `
security.admin.password = first
password.regex = .+
`})
	node := exec.Command("node", "testdata/stardog-security.cjs", g.URL)
	node.Env = append(os.Environ(), "NODE_PATH="+filepath.Join(testbed.Cache(t), "node_modules"))
	output, status := testbed.Run(t, node)
	if wantAll(t, output, "all steps passed"); status != 0 {
		t.Errorf("exit status %d", status)
	}
}
