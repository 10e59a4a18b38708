//! The keywords of C and C++.

const KEYWORDS: &str = "_Alignas _Atomic _Bool _Generic _Noreturn _Static_assert _Thread_local alignas alignof \
    asm auto bool break case catch char char16_t char32_t char8_t class co_await co_return co_yield concept \
    const const_cast consteval constexpr constinit continue decltype default delete do double dynamic_cast \
    else enum explicit export extern false final float for friend goto if inline int long mutable namespace \
    new noexcept nullptr operator override private protected public register reinterpret_cast requires \
    restrict return short signed sizeof static static_assert static_cast struct switch template this \
    thread_local throw true try typedef typeid typename typeof union unsigned using virtual void volatile \
    wchar_t while";

pub fn is_keyword(word: &[u8]) -> bool {
    static SET: std::sync::LazyLock<rustc_hash::FxHashSet<&[u8]>> =
        std::sync::LazyLock::new(|| KEYWORDS.split(' ').map(str::as_bytes).collect());
    SET.contains(word)
}
