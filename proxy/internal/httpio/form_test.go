package httpio

import (
	"net/url"
	"reflect"
	"testing"

	"pgregory.net/rapid"
)

func TestFormsAreReadAsNetURLReadsThem(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		encoded := rapid.StringOf(rapid.RuneFrom([]rune("ab=&+%%%02fFgé "))).Draw(t, "form")
		want, wantErr := url.ParseQuery(encoded)
		fields, err := Params(nil).AppendForm([]byte(encoded))
		got := url.Values{}
		for _, field := range fields {
			got.Add(field.Name, field.Value)
		}
		if (err == nil) != (wantErr == nil) || err == nil && !reflect.DeepEqual(got, want) {
			t.Fatalf("got %q, %v; want %q, %v", got, err, want, wantErr)
		}
	})
}

func TestSemicolonIsText(t *testing.T) {
	if fields, err := Params(nil).AppendForm([]byte("update=a;b=c")); err != nil || len(fields) != 1 || fields[0].Value != "a;b=c" {
		t.Errorf("got %q, %v", fields, err)
	}
}
