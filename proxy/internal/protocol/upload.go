package protocol

import (
	"bufio"
	"cmp"
	"io"
	"os"
	"slices"
	"strings"

	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
	"sparqlgate/rewrite"
)

// upload is a body that waits in a temporary file for its way to the store.
type upload struct {
	call   *route.Call
	file   *os.File
	size   int64
	graphs []string
}

// readDocument returns the client's body as RDF for target, which is empty if the request names no graph.
func readDocument(call *route.Call, sc *scope, target string) (rewrite.Document, error) {
	mediaType, charset := contentType(call.R)
	document := rewrite.Document{MediaType: mediaType, Target: cmp.Or(target, rewrite.DefaultGraph)}
	if mediaType == "" || mediaType == formType {
		return document, unsupportedType("Set Content-Type to the format of the RDF, such as %s", turtle)
	}
	if err := checkUploadType(sc, mediaType); err != nil {
		return document, err
	}
	var err error
	document.Body, _, err = call.Body(call.Limits.Upload, call.Limits.Upload.Max)
	switch {
	case err != nil:
	case turtleFamily(mediaType):
		document.Body, err = decodeUpload(document.Body, charset)
	case mediaType == rdfXML && !isUTF8(charset):
		document.Body, err = decodeXML(document.Body, charset)
	}
	return document, err
}

// attachUpload gives request the client's body, as the rewriter lets it through. All of it is checked and kept on disk
// first, since some stores keep what they got of a request that was cut short.
func (s *Service) attachUpload(call *route.Call, sc *scope, request *store.Request, target string) (*upload, error) {
	document, err := readDocument(call, sc, target)
	if err != nil {
		return nil, err
	}
	u := &upload{call: call}
	err = u.spool(func(w io.Writer) (err error) {
		u.graphs, err = sc.db.Rewriter.Statements(w, document, sc.view)
		return err
	})
	if err != nil {
		u.close()
		return nil, s.refusal(err, sc.limits)
	}
	label := cmp.Or(document.StatementsType(), call.R.Header.Get("Content-Type"))
	request.Header = append(request.Header, store.Field{Name: "Content-Type", Value: label})
	u.attachTo(request)
	return u, nil
}

// appendUpload adds the client's body to an update, as INSERT DATA.
func (s *Service) appendUpload(call *route.Call, sc *scope, update *strings.Builder, target string) error {
	document, err := readDocument(call, sc, target)
	if err != nil {
		return err
	}
	return s.refusal(sc.db.Rewriter.InsertData(&heldText{call, update}, document, sc.view), sc.limits)
}

// heldText is an update that grows within the limits on one that a client sends.
type heldText struct {
	call *route.Call
	text *strings.Builder
}

func (h *heldText) Write(p []byte) (int, error) {
	if int64(h.text.Len()+len(p)) > h.call.Limits.Update.Max {
		return 0, route.TooLarge(h.call.Limits.Update)
	}
	if err := h.call.Hold(int64(len(p))); err != nil {
		return 0, err
	}
	return h.text.Write(p)
}

// attachTo makes the spooled file the request's body.
func (u *upload) attachTo(request *store.Request) {
	request.Length = u.size
	request.Body = func(w io.Writer) error {
		_, err := io.Copy(w, io.NewSectionReader(u.file, 0, u.size))
		return err
	}
}

func (u *upload) spool(write func(io.Writer) error) (err error) {
	if u.file, err = os.CreateTemp("", "sparqlgate-upload-"); err != nil {
		return spoolFailure(err)
	}
	_ = os.Remove(u.file.Name()) // so that a crash leaves nothing behind; Windows refuses, and close tries again
	buffered := bufio.NewWriterSize(u, route.Stride)
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// Write adds to the file, within what requests may keep on disk.
func (u *upload) Write(p []byte) (int, error) {
	if err := u.call.HoldOnDisk(int64(len(p))); err != nil {
		return 0, err
	}
	u.size += int64(len(p))
	if _, err := u.file.Write(p); err != nil {
		return 0, spoolFailure(err)
	}
	return len(p), nil
}

func (u *upload) close() {
	if u.file != nil {
		u.file.Close()
		os.Remove(u.file.Name())
	}
}

func spoolFailure(err error) error {
	return apierror.Unavailable(err, "The gateway cannot keep the upload in its temporary folder. Nothing was changed")
}

func union(a, b []string) []string {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}
