#include "examples/storage/storage/memory/memory_record_store.h"

#include <utility>

namespace storage::memory {
namespace {

/// Keeps an id in place of an iterator, so that no change to the store can leave it dangling.
class Cursor final : public SeekableRecordCursor {
public:
    Cursor(const RecordMap& records, bool isCapped) : _records(records), _isCapped(isCapped) {}

    std::optional<Record> next() override { return moveTo(_records.upper_bound(_position.value_or(0))); }

    std::optional<Record> seekExact(RecordId id) override { return moveTo(_records.find(id)); }

    void save() override { setState(State::kSaved); }

    bool restore() override {
        setState(State::kActive);
        return !_isCapped || !_position || _records.count(*_position) > 0;
    }

private:
    std::optional<Record> moveTo(RecordMap::const_iterator record) {
        if (record == _records.end()) {
            return std::nullopt;
        }
        _position = record->first;
        return Record{record->first, record->second};
    }

    const RecordMap& _records;
    const bool _isCapped;
    std::optional<RecordId> _position;
};

}  // namespace

base::Status MemoryRecordStore::insert(std::string data, RecordId& id) {
    if (_maxBytes && data.size() > *_maxBytes) {
        return {base::ErrorCode::kTooLarge, "the record is larger than the capped store"};
    }
    while (_maxBytes && _bytes + data.size() > *_maxBytes) {
        erase(_records.begin());
    }
    _bytes += data.size();
    id = ++_lastId;
    _records.emplace(id, std::move(data));
    return {};
}

base::Status MemoryRecordStore::remove(RecordId id) {
    const auto record = _records.find(id);
    if (record == _records.end()) {
        return {base::ErrorCode::kNotFound, "no record has the id " + std::to_string(id)};
    }
    erase(record);
    return {};
}

std::unique_ptr<SeekableRecordCursor> MemoryRecordStore::cursor() const {
    return std::make_unique<Cursor>(_records, isCapped());
}

void MemoryRecordStore::erase(RecordMap::iterator record) {
    _bytes -= record->second.size();
    _records.erase(record);
}

}  // namespace storage::memory
