package testbed

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestServersAndFoldersDoNotOutliveAPanic(t *testing.T) {
	if os.Getenv("TESTBED_PANIC") != "" {
		store := SharedStore(t, Oxigraph)
		fmt.Println(store.port, SharedDir(t))
		panic("on purpose")
	}
	cmd := exec.Command(os.Args[0], "-test.run", t.Name())
	cmd.Env = append(os.Environ(), "TESTBED_PANIC=1")
	output, _ := Run(t, cmd)

	var port int
	var dir string
	if _, err := fmt.Sscan(output, &port, &dir); err != nil || !strings.Contains(output, "on purpose") {
		t.Fatalf("%v in %s", err, output)
	}
	Eventually(t, "the store to die and its folder to go", func() bool {
		_, err := os.Stat(dir)
		return err != nil && !Listening(port)
	})
}
