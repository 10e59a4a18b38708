#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "examples/storage/storage/record_store.h"
#include "modscan/modules.h"

namespace storage::memory {

/// The records of a store, by id.
using RecordMap MOD_FILE_PRIVATE = std::map<RecordId, std::string>;

/// A record store on the heap. Only the engine, in the parent module, may make one.
class MOD_PARENT_PRIVATE MemoryRecordStore final : public RecordStore {
public:
    /// With `maxBytes`, the store is capped.
    explicit MemoryRecordStore(std::optional<std::size_t> maxBytes) : _maxBytes(maxBytes) {}

    base::Status insert(std::string data, RecordId& id) override;
    base::Status remove(RecordId id) override;
    std::unique_ptr<SeekableRecordCursor> cursor() const override;
    bool isCapped() const override { return _maxBytes.has_value(); }
    std::size_t numRecords() const override { return _records.size(); }
    std::size_t dataSize() const override { return _bytes; }

private:
    void erase(RecordMap::iterator record);

    const std::optional<std::size_t> _maxBytes;
    RecordMap _records;
    std::size_t _bytes = 0;
    RecordId _lastId = 0;
};

}  // namespace storage::memory
