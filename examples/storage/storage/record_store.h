#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "examples/storage/base/status.h"
#include "modscan/modules.h"

namespace storage {

/// Names a record within its store. Ids grow with each insert and are never reused.
using RecordId MOD_PUBLIC = std::int64_t;

/// A stored value with its id.
struct MOD_PUBLIC Record {
    RecordId id;
    std::string data;
};

/// Walks a store in the order of its ids. It starts before the first record.
class MOD_OPEN RecordCursor {
public:
    /// Whether the cursor holds on to its store.
    enum class State {
        kActive,  ///< It may be moved.
        kSaved,   ///< The store may change; only restore() may be called.
    };

    virtual ~RecordCursor() = default;

    /// Moves to the following record.
    /// @return The record, or nothing at the end.
    virtual std::optional<Record> next() = 0;

    /// Lets go of the store, which may then change. Call restore() before any other use.
    virtual void save() = 0;

    /// Resumes after save().
    /// @return False if a capped store has dropped the cursor's position, as records may be lost with it.
    virtual bool restore() = 0;

    /// Whether save() or restore() was called last.
    State state() const { return _state; }

protected:
    /// For save() and restore() to call.
    void setState(State state) { _state = state; }

private:
    State _state = State::kActive;
};

/// A cursor that can also jump to a record.
class MOD_OPEN SeekableRecordCursor : public RecordCursor {
public:
    /// Moves to one record. If there is no such record, the cursor stays where it was.
    /// @param id The id of the record.
    /// @return The record, or nothing.
    virtual std::optional<Record> seekExact(RecordId id) = 0;
};

/// A collection of records. Derive from it to add a storage backend.
class MOD_OPEN RecordStore {
public:
    virtual ~RecordStore() = default;

    /// Adds a record and sets `id` to its id. A capped store drops its oldest records to make room.
    virtual base::Status insert(std::string data, RecordId& id) = 0;

    /// Removes a record, or fails with kNotFound.
    virtual base::Status remove(RecordId id) = 0;

    /// Returns a new cursor, which must not outlive the store.
    virtual std::unique_ptr<SeekableRecordCursor> cursor() const = 0;

    /// Whether the store has a limit on its size.
    virtual bool isCapped() const = 0;

    /// The number of records.
    virtual std::size_t numRecords() const = 0;

    /// The number of records, under its former name.
    MOD_USE_REPLACEMENT(numRecords()) std::size_t count() const { return numRecords(); }

    /// The bytes that the records take. What counts as taken differs from one backend to the next.
    MOD_NEEDS_REPLACEMENT virtual std::size_t dataSize() const = 0;
};

}  // namespace storage
