/* The MOD_<LEVEL> macros, for C and C++. Unlike modules.h, this header does not mark the one that includes
 * it: declarations without a macro stay usable by anyone. Use it while a header is being marked.
 *
 * In a real compile every macro expands to nothing.
 */
#ifndef MODSCAN_MODULES_INCOMPLETELY_MARKED_HEADER_H_
#define MODSCAN_MODULES_INCOMPLETELY_MARKED_HEADER_H_

/* The GNU spelling, because [[clang::annotate]] may not follow `static`, `inline` or `extern`. It is not
 * `__attribute__`, which portability headers define away. */
#ifdef __MODSCAN__
#define MODSCAN_MARK_(level) __attribute((annotate("modscan::mod::" level)))
#else
#define MODSCAN_MARK_(level)
#endif

/* Anyone may use the class, also as a base. Its members are public. */
#define MOD_OPEN MODSCAN_MARK_("open")

/* Anyone may use it, but only its module may derive from it. */
#define MOD_PUBLIC MODSCAN_MARK_("public")

/* MOD_PUBLIC, for what is not meant as API but has to be reachable. */
#define MOD_PUBLIC_FOR_TECHNICAL_REASONS MODSCAN_MARK_("public")

/* Anyone may use it, but each use from outside gets a warning that names the replacement. */
#define MOD_USE_REPLACEMENT(...) MODSCAN_MARK_("use_replacement::" #__VA_ARGS__)
#define MOD_USE_INSTEAD(...) MODSCAN_MARK_("use_replacement::" #__VA_ARGS__)

/* Anyone may use it until a better API exists. While they do, the declaration gets a warning. */
#define MOD_NEEDS_REPLACEMENT MODSCAN_MARK_("needs_replacement")

/* It should be private, but other modules use it. While they do, the declaration gets a warning. */
#define MOD_CURRENTLY_USED MODSCAN_MARK_("currently_used")

/* For the direct parent module and its submodules. */
#define MOD_PARENT_PRIVATE MODSCAN_MARK_("parent_private")

/* For the module and its submodules. */
#define MOD_PRIVATE MODSCAN_MARK_("private")

/* For the file family, such as x.h, x.cpp and x_test.cpp, within the module. */
#define MOD_FILE_PRIVATE MODSCAN_MARK_("file_private")

#endif
