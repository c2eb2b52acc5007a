package store

import (
	"bufio"
	"fmt"
	"net/url"
	"strings"
	"testing"
)

func TestAFormIsWholeWhereverAPieceEnds(t *testing.T) {
	for _, fill := range []string{"a", "&"} {
		fills := pieceSize / len(url.QueryEscape(fill))
		for _, around := range []int{fills, 2 * fills} {
			for count := around - 20; count < around+5; count++ {
				value := strings.Repeat(fill, count)
				var wire strings.Builder
				out := bufio.NewWriter(&wire)
				writeForm(out, []Field{{"q", value}, {"", ""}, {"é", "= +"}})
				body := "q=" + url.QueryEscape(value) + "&=&%C3%A9=%3D+%2B"
				if out.Flush() != nil || wire.String() != fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body) {
					t.Fatalf("%d times %q is sent wrongly", count, fill)
				}
			}
		}
	}
}
