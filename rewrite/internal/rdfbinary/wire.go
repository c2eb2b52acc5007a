package rdfbinary

import (
	"encoding/binary"

	"google.golang.org/protobuf/encoding/protowire"
)

// Jena's two encodings have one structure, of messages with numbered fields. Each is decoded to fields first.

// maxFields is more than any of Jena's messages has.
const maxFields = 8

// field is one field of a message.
type field struct {
	id int
	// number is an integer in zigzag form, or the bits of a double.
	number uint64
	// bytes are a string, or in Protobuf a message that is yet to be decoded.
	bytes   []byte
	message message
}

type message []field

// find returns the zero field if there is none with the id.
func (m message) find(id int) field {
	for _, f := range m {
		if f.id == id {
			return f
		}
	}
	return field{}
}

func (m message) text(id int) string { return string(m.find(id).bytes) }

func (in *input) add(m message, f field) message {
	if f.id < 1 || len(m) == maxFields || m.find(f.id).id != 0 {
		in.fail("a message has a repeated field, or one that Jena does not write")
	}
	return append(m, f)
}

// thriftMessage reads a struct of Thrift's compact protocol.
func (in *input) thriftMessage(depth int) (m message) {
	const i32, i64, double, text, structure = 5, 6, 7, 8, 12
	in.limitDepth(depth / 2) // a triple term takes two levels
	in.messages++
	for id := 0; ; {
		in.limit(in.offset - in.start + in.messages*maxFields*valueOverhead)
		header := in.byte()
		if header == 0 {
			return m
		}
		id += int(header >> 4)
		if header>>4 == 0 {
			id = int(int16(protowire.DecodeZigZag(in.varint())))
		}
		f := field{id: id}
		switch kind := header & 0x0f; kind {
		case i32, i64:
			f.number = in.varint()
		case double:
			f.number = binary.LittleEndian.Uint64(in.bytes(8))
		case text:
			f.bytes = in.bytes(in.varint())
		case structure:
			f.message = in.thriftMessage(depth + 1)
		default:
			in.fail("Jena writes no field of type %d", kind)
		}
		m = in.add(m, f)
	}
}

// protobufMessage decodes one level of a message.
func (in *input) protobufMessage(data []byte) (m message) {
	skip := func(length int) {
		if length < 0 {
			in.fail("%v", protowire.ParseError(length))
		}
		data = data[length:]
	}
	for len(data) > 0 {
		id, kind, length := protowire.ConsumeTag(data)
		skip(length)
		f := field{id: int(id)}
		switch kind {
		case protowire.VarintType:
			f.number, length = protowire.ConsumeVarint(data)
		case protowire.Fixed64Type:
			f.number, length = protowire.ConsumeFixed64(data)
		case protowire.BytesType:
			f.bytes, length = protowire.ConsumeBytes(data)
		default:
			in.fail("Jena writes no field of type %d", kind)
		}
		skip(length)
		m = in.add(m, f)
	}
	return m
}
