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

// upload is a body on its way to the store. It has a file if it had to be read to its end first.
type upload struct {
	call   *route.Call
	file   *os.File
	size   int64
	graphs []string
}

// attachUpload gives request the client's body, as the rewriter lets it through. A body streams if its length is known
// and it cannot name graphs. Any other goes to disk first, so that the store gets all of it or nothing.
func (s *Service) attachUpload(call *route.Call, sc *scope, request *store.Request, target string) (*upload, error) {
	mediaType, charset := contentType(call.R)
	label := mediaType
	switch {
	case mediaType == "" || mediaType == formType:
		return nil, unsupportedType("Set Content-Type to the format of the RDF, such as %s", turtle)
	case turtleFamily(mediaType):
	case sc.view.Write.All():
		label = call.R.Header.Get("Content-Type")
	case !isUTF8(charset):
		// The check and the store must read the same characters.
		return nil, wrongCharset(charset)
	}
	if err := checkUploadType(sc, mediaType); err != nil {
		return nil, err
	}
	body, length, err := call.Body(call.Limits.Upload, call.Limits.Upload.Max)
	if err == nil && turtleFamily(mediaType) {
		body, length, err = decodeUpload(body, length, charset)
	}
	if err != nil {
		return nil, err
	}
	request.Header = append(request.Header, store.Field{Name: "Content-Type", Value: strings.TrimSpace(label)})

	u := &upload{call: call}
	check := func(w io.Writer) (err error) {
		u.graphs, err = sc.db.Rewriter.Upload(w, body, mediaType, cmp.Or(target, rewrite.DefaultGraph), sc.view)
		return err
	}
	if length >= 0 && !rewrite.NamesGraphs(mediaType) {
		request.Body, request.Length = check, length
		return u, nil
	}
	if err := u.spool(check); err != nil {
		u.close()
		return nil, s.refusal(err, sc.limits)
	}
	u.attachTo(request)
	return u, nil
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
