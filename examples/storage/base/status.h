#pragma once

#include <string>
#include <utility>

#include "modscan/modules.h"

// The file's default: everything in this header is public.
MOD_PUBLIC;

namespace base {

/// Why an operation failed.
enum class ErrorCode { kOk, kNotFound, kDuplicateKey, kTooLarge };

/// The outcome of an operation that can fail.
class [[nodiscard]] Status {
public:
    /// Success.
    Status() = default;

    /// A failure, with a `reason` for people to read.
    Status(ErrorCode code, std::string reason) : _code(code), _reason(std::move(reason)) {}

    bool isOk() const { return _code == ErrorCode::kOk; }
    ErrorCode code() const { return _code; }
    const std::string& reason() const { return _reason; }

private:
    ErrorCode _code = ErrorCode::kOk;
    std::string _reason;
};

}  // namespace base
