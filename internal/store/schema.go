package store

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

const (
	// Format is the version of the store that this program writes, and the newest that it reads.
	Format = 1

	applicationID = 0x5155524e // "QURN"
	vacuumFull    = 1          // a value of SQLite's auto_vacuum
	pageSize      = 16 << 10

	// pieceSize bounds a row of parts, and with it SQLite's own copies of a huge
	// element. A row may hold 10^9 bytes, which is room for the longest name and any head.
	pieceSize = 1 << 20
)

// Parts are appended in rowid order whatever their value, which is the one
// pattern of inserts for which SQLite moves no cells.
const schema = `
CREATE TABLE meta (id INTEGER PRIMARY KEY, frame INTEGER, segment INTEGER, time INTEGER, keys INTEGER, garbage INTEGER, crc INTEGER, data BLOB);
CREATE TABLE keys (id INTEGER PRIMARY KEY, space INTEGER, type INTEGER, expiry INTEGER, crc INTEGER, name BLOB, head BLOB);
CREATE TABLE parts (value INTEGER, part INTEGER, piece INTEGER, crc INTEGER, data BLOB);
CREATE UNIQUE INDEX parts_by_value ON parts (value, part, piece);
CREATE TABLE garbage (crc INTEGER, data BLOB);`

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// checksum covers a row's numbers as well as its bytes, so that good bytes in
// the wrong place fail it too.
func checksum(data []byte, numbers ...uint64) uint32 {
	b := make([]byte, 0, 48)
	for _, n := range numbers {
		b = binary.LittleEndian.AppendUint64(b, n)
	}
	return crc32.Update(crc32.Checksum(b, castagnoli), castagnoli, data)
}

// checkFormat returns whether the database has no tables yet, or an error if
// it has the wrong ones.
func (c *conn) checkFormat() (blank bool, err error) {
	var id, version, tables int64
	err = c.query(func(row columns) error {
		id, version, tables = row.int(0), row.int(1), row.int(2)
		return nil
	}, "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version")
	switch {
	case err != nil:
		return false, err
	case id == 0 && version == 0 && tables == 0:
		return true, nil
	case id != applicationID || version < 1:
		return false, fmt.Errorf("%w, or is another program's database", ErrDamaged)
	case version > Format:
		return false, fmt.Errorf("the store has format %d, and this version of Quern reads only up to format %d", version, Format)
	}
	return false, nil
}

func (c *conn) createSchema() error {
	return c.transact(func() error {
		err := c.script(fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d; %s", applicationID, Format, schema))
		if err != nil {
			return err
		}
		return c.putMeta(Meta{}, 0, false)
	})
}
