package forward

import (
	"bufio"
	"io"
	"os"

	"sparqlgate/internal/store"
	"sparqlgate/proxy/internal/apierror"
	"sparqlgate/proxy/internal/route"
)

// Spool makes what write writes the request's body. All of it is kept on disk first, until the call ends, since some
// stores keep what they got of a request that was cut short.
func (s *Session) Spool(request *store.Request, contentType string, write func(io.Writer) error) error {
	file, err := os.CreateTemp("", "sparqlgate-upload-")
	if err != nil {
		return spoolFailure(err)
	}
	_ = os.Remove(file.Name()) // so that a crash leaves nothing behind; Windows refuses until it is closed
	s.Call.AtEnd(func() {
		file.Close()
		os.Remove(file.Name())
	})
	spooled := &spool{call: s.Call, file: file}
	buffered := bufio.NewWriterSize(spooled, route.Stride)
	if err := write(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	request.Header = append(request.Header, store.Field{Name: "Content-Type", Value: contentType})
	request.Length = spooled.size
	request.Body = func(w io.Writer) error {
		_, err := io.Copy(w, io.NewSectionReader(file, 0, spooled.size))
		return err
	}
	return nil
}

// spool is a temporary file.
type spool struct {
	call *route.Call
	file *os.File
	size int64
}

// Write adds to the file, within what requests may keep on disk.
func (s *spool) Write(p []byte) (int, error) {
	if err := s.call.HoldOnDisk(int64(len(p))); err != nil {
		return 0, err
	}
	s.size += int64(len(p))
	if _, err := s.file.Write(p); err != nil {
		return 0, spoolFailure(err)
	}
	return len(p), nil
}

func spoolFailure(err error) error {
	return apierror.Unavailable(err, "The gateway cannot keep the upload in its temporary folder. Nothing was changed")
}
