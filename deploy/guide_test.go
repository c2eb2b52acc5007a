package deploy

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"sparqlgate/internal/testbed"
)

var codeBlock = regexp.MustCompile("(?s)```(\\w+)\n(.*?)```")

// The test changes the addresses, supplies the passwords that a reader would type, and takes the store that starts fastest.
func TestTheGuideWorksAsWritten(t *testing.T) {
	store := testbed.StartStore(t, testbed.Oxigraph)
	store.Update(t, "INSERT DATA { GRAPH <urn:hidden> { <urn:a> <urn:b> 2 } }")
	home, bin, port := t.TempDir(), t.TempDir(), strconv.Itoa(testbed.FreePort(t))
	must(t, os.Symlink(testbed.Binary(t), filepath.Join(bin, "sparqlgate")))
	env := testbed.Command(t).Env
	env = append(env, "PATH="+bin+":"+os.Getenv("PATH"))
	shell := func(line string) *exec.Cmd {
		cmd := exec.Command("bash", "-c", line)
		cmd.Dir, cmd.Env = home, env
		return cmd
	}
	hash, err := shell("echo " + testbed.Password + " | sparqlgate user hash").Output()
	must(t, err)
	local := strings.NewReplacer(
		"profile = jena", "profile = oxigraph",
		"http://localhost:3030/ds/data", store.StoreURL,
		"http://localhost:3030/ds", strings.TrimSuffix(store.QueryURL, "/query"),
		"localhost:5821", "localhost:"+port,
		"'HASH'", "'"+strings.TrimSpace(string(hash))+"'",
		"-u hank ", "-u hank:"+testbed.Password+" ",
	)

	steps, _, _ := strings.Cut(testbed.ReadFile(t, "../docs/guide.md"), "## Before others use it")
	var lines []string
	for _, block := range codeBlock.FindAllStringSubmatch(local.Replace(steps), -1) {
		switch block[1] {
		case "properties":
			testbed.WriteFile(t, filepath.Join(home, "sparqlgate.properties"), block[2])
		case "yaml":
			testbed.WriteFile(t, filepath.Join(home, "policy.yaml"), block[2])
		case "sh":
			lines = append(lines, strings.Split(strings.TrimSpace(block[2]), "\n")...)
		}
	}

	var transcript strings.Builder
	for _, line := range lines {
		if strings.HasPrefix(line, "sparqlgate server start") {
			gateway := testbed.Start(t, shell("exec "+line+" --ssl-port "+port))
			gateway.WaitForLog(t, "msg=listening")
			env = append(env, "SPARQLGATE_PASSWORD="+adminPassword(t, gateway.Log()))
			continue
		}
		output, status := testbed.Run(t, shell(line))
		if status != 0 {
			t.Fatalf("%s: exit %d:\n%s", line, status, output)
		}
		transcript.WriteString(output)
	}
	for text, want := range map[string]bool{
		"Oxigraph": true, `"http://example.com/model"`: true, "Allowed: query by hank": true, "admin": true, "urn:hidden": false,
	} {
		if strings.Contains(transcript.String(), text) != want {
			t.Errorf("whether the output has %s should be %t:\n%s", text, want, &transcript)
		}
	}
}

func adminPassword(t *testing.T, log string) string {
	t.Helper()
	match := regexp.MustCompile(`The password of admin is (\S+)`).FindStringSubmatch(log)
	if match == nil {
		t.Fatalf("the first start shows no password:\n%s", log)
	}
	return match[1]
}
