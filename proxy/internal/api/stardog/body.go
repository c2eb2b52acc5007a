package stardog

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"slices"
	"strings"

	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/enforce"
)

// object is a JSON object as it was judged. It is encoded again for the server, which therefore never meets a repeated
// key, an odd escape or anything else that two parsers read differently.
type object map[string]any

func (e *exchange) readText() ([]byte, error) {
	return e.Call.ReadBody(e.Limits.Query, e.Limits.Query.Max)
}

// readObject reads the body, in which only a superuser could have sent other keys than those known.
func (e *exchange) readObject(known ...string) (object, error) {
	text, err := e.readText()
	if err != nil {
		return nil, err
	}
	return parseObject(text, known...)
}

func parseObject(text []byte, known ...string) (object, error) {
	var o object
	if err := parseJSON(text, &o); err != nil {
		return nil, err
	}
	maps.DeleteFunc(o, func(_ string, value any) bool { return value == nil })
	for _, key := range slices.Sorted(maps.Keys(o)) {
		if !slices.Contains(known, key) {
			return nil, enforce.ForSuperusers("The key %.40q", key)
		}
	}
	if o == nil {
		return nil, badJSON("it is null")
	}
	return o, nil
}

func parseJSON(text []byte, value any) error {
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(text, []byte("\uFEFF"))))
	decoder.UseNumber()
	if err := decoder.Decode(value); err != nil {
		return badJSON(err.Error())
	}
	if _, err := decoder.Token(); err != io.EOF {
		return badJSON("more follows the first value")
	}
	return nil
}

func badJSON(cause string) error {
	return apierror.New(http.StatusBadRequest, apierror.BadJSON, "The body is not the JSON that this route takes: %s", cause)
}

// text returns a string that the object must have.
func (o object) text(key string) (string, error) {
	if text, _ := o[key].(string); text != "" {
		return text, nil
	}
	return "", badJSON("it needs a string under the key " + key)
}

// name returns a name that the object must have, without its scheme.
func (o object) name(key, scheme string) (string, error) {
	text, err := o.text(key)
	if err != nil {
		return "", err
	}
	return plainName(text, scheme)
}

// flatten yields the options within value under their dotted names, in lower case. Stardog takes them nested too.
func flatten(prefix string, value any, visit func(name string, value any)) {
	nested, ok := value.(map[string]any)
	if !ok {
		visit(strings.TrimPrefix(prefix, "."), value)
	}
	for key, value := range nested {
		flatten(prefix+"."+strings.ToLower(strings.TrimSpace(key)), value, visit)
	}
}

func (e *exchange) attachJSON(value any) error {
	text, err := json.Marshal(value)
	e.attach("application/json", text)
	return err
}

// anyJSON passes a body of which no part needs a right of its own.
func anyJSON(e *exchange) error {
	text, err := e.readText()
	if err != nil || len(text) == 0 {
		return err
	}
	var value any
	if err := parseJSON(text, &value); err != nil {
		return err
	}
	return e.attachJSON(value)
}

// part is one part of a multipart body. file is empty unless it is a file.
type part struct {
	name, file string
	body       io.Reader
}

// readText returns the whole of a short part, and leaves it to be sent.
func (p *part) readText(e *exchange) ([]byte, error) {
	most := e.Limits.Query
	text, err := io.ReadAll(io.LimitReader(p.body, most.Max+1))
	if err == nil && int64(len(text)) > most.Max {
		return nil, apierror.BadRequest("The part %.40q is too large (%s)", p.name, most)
	}
	p.body = bytes.NewReader(text)
	return text, err
}

// attachParts writes a multipart body afresh, under a boundary that the client cannot know. judge sees each part first.
func (e *exchange) attachParts(judge func(*part) error) error {
	call := e.Call
	mediaType, parameters, _ := mime.ParseMediaType(call.R.Header.Get("Content-Type"))
	if mediaType != "multipart/form-data" {
		return apierror.New(http.StatusUnsupportedMediaType, apierror.Unsupported, "Send the body as multipart/form-data")
	}
	body, _, err := call.Body(call.Limits.Upload, call.Limits.Upload.Max)
	if err != nil {
		return err
	}
	source, boundary := multipart.NewReader(body, parameters["boundary"]), multipart.NewWriter(nil).Boundary()
	err = e.Spool(e.request, mediaType+"; boundary="+boundary, func(w io.Writer) error {
		sink := multipart.NewWriter(w)
		_ = sink.SetBoundary(boundary) // which the same package made
		return copyParts(sink, source, judge)
	})
	if _, explained := errors.AsType[*apierror.Error](err); err != nil && !explained {
		return apierror.BadRequest("The multipart body is malformed: %v", err)
	}
	return err
}

func copyParts(sink *multipart.Writer, source *multipart.Reader, judge func(*part) error) error {
	const maxParts = 10_000
	for range maxParts {
		read, err := source.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a body that broke off
			return sink.Close()
		} else if err != nil {
			return err
		}
		p := &part{name: read.FormName(), file: read.FileName(), body: read}
		if p.name == "" || p.file == "." || p.file == ".." || strings.ContainsFunc(p.name+p.file, unquotable) {
			return apierror.BadRequest(`A part has no name, or a name with a control character or one of / \ " ; %%`)
		}
		if err := judge(p); err != nil {
			return err
		}
		disposition := `form-data; name="` + p.name + `"`
		if p.file != "" {
			disposition += `; filename="` + p.file + `"`
		}
		header := textproto.MIMEHeader{"Content-Disposition": {disposition}}
		if p.file != "" {
			mediaType, _, _ := mime.ParseMediaType(read.Header.Get("Content-Type"))
			if strings.HasPrefix(mediaType, "multipart/") {
				return apierror.BadRequest("A part cannot have parts of its own")
			}
			header["Content-Type"], header["Content-Encoding"] = read.Header["Content-Type"], read.Header["Content-Encoding"]
		}
		written, err := sink.CreatePart(header)
		if err != nil {
			return err
		}
		if _, err := io.Copy(written, p.body); err != nil {
			return err
		}
	}
	return apierror.BadRequest("The body has %d parts or more", maxParts)
}

func unquotable(r rune) bool { return r < ' ' || strings.ContainsRune(`/\";%`, r) }

// files passes a multipart body that holds nothing but files.
func files(e *exchange) error {
	return e.attachParts(func(p *part) error {
		if p.file == "" || p.name != "upload" && p.name != p.file {
			return enforce.ForSuperusers("The part %.40q", p.name)
		}
		return nil
	})
}
