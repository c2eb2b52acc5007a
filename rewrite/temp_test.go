package rewrite_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"sparqlgate/internal/testbed"
	"sparqlgate/rewrite"
	"strings"
	"testing"
)

func TestCorpora(t *testing.T) {
	r, _ := rewrite.New(rewrite.Options{Profile: "virtuoso", AllowFunctions: []string{"bif:contains"}, DatasetParameters: true})
	v := rewrite.View{Read: testbed.Grants("http*"), Write: testbed.Grants("http*"), Stored: func() ([]string, error) {
		var l []string
		for i := range 300 {
			l = append(l, fmt.Sprintf("http://x/d/%03d", i))
		}
		return l, nil
	}}
	fs, _ := filepath.Glob("/work/shared/corpora/*.json")
	for _, f := range fs {
		if strings.Contains(f, "SOURCES") || strings.Contains(f, "jenatext") {
			continue
		}
		b, _ := os.ReadFile(f)
		var l []string
		json.Unmarshal(b, &l)
		for i, q := range l {
			rq := rewrite.Request{Text: q}
			var err error
			if strings.Contains(f, "updates") {
				rq.WriteGraph = "http://x/d/0"
				rq.WhereGraph = rq.WriteGraph
				_, err = r.Update(rq, v)
			} else {
				_, err = r.Query(rq, v)
			}
			if err != nil {
				var ln, col int
				fmt.Sscanf(err.Error()[max(0, strings.Index(err.Error(), "line")):], "line %d, column %d", &ln, &col)
				ctx := ""
				if ln > 0 {
					rs := []rune(strings.Split(q, "\n")[ln-1])
					ctx = string(rs[max(0, min(len(rs), col)-50):min(len(rs), col+30)])
				}
				fmt.Printf("%s %d %.110v | %s\n", filepath.Base(f)[:9], i, err, ctx)
			}
		}
	}
}
