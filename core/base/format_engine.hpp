#pragma once

#include <format>

// In C++23 mode, libstdc++ 16 compiles the whole engine of std::format into every translation unit
// that calls it, which doubles the build time. The precompiled headers include this declaration, so
// that only format_engine.cpp compiles it.
#if _GLIBCXX_RELEASE == 16
extern template std::format_context::iterator std::__format::__do_vformat_to<char, 1>(
    std::format_context::iterator, std::string_view, std::format_context&);
#endif
