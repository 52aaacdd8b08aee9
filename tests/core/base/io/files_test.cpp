#include "core/base/io/files.hpp"

#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <ranges>

#include "core/base/io/decoding.hpp"
#include "tests/support/input_checks.hpp"
#include "tests/support/temporary_directory.hpp"
#include "tests/support/utf8.hpp"

namespace levelscope::test {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;

template <class Unit>
std::string encode_units(std::basic_string_view<Unit> text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (std::size_t i = 0; i < sizeof(Unit); ++i) {
      bytes += static_cast<char>(unit >> (8 * (big_endian ? sizeof(Unit) - 1 - i : i)));
    }
  }
  return bytes;
}

TEST(Decoding, ReturnsTheSameTextForEveryEncodingAndNewline) {
  const std::string clean = "# café €\nspot = 1\n";
  StringList saved{clean,
                   "\xEF\xBB\xBF" + clean,
                   "# café €\r\nspot = 1\r\n",
                   "# café €\rspot = 1\r",
                   "# caf\xE9 \x80\r\nspot = 1\r\n",
                   clean + "\x1A"};
  for (const bool big_endian : {false, true}) {
    saved.push_back(encode_units<char16_t>(u"\uFEFF# café €\r\nspot = 1\r\n", big_endian));
    saved.push_back(encode_units<char16_t>(u"# café €\nspot = 1\n", big_endian));
    saved.push_back(encode_units<char32_t>(U"\uFEFF# café €\nspot = 1\n", big_endian));
  }
  for (const std::string& bytes : saved) {
    EXPECT_EQ(decode_text(bytes, "f"), clean) << ::testing::PrintToString(bytes);
  }
  EXPECT_EQ(decode_text(encode_units<char16_t>(u"\uFEFF𝔼", false), "f"), "𝔼");
}

TEST(Decoding, PreservesShortSheetsWithOneNonAsciiCharacter) {
  // Each character in UTF-8, Windows-1252 (which has no minus sign) and UTF-16.
  const std::tuple<std::string, std::string, char16_t> characters[] = {
      {"€", "\x80", u'€'}, {"é", "\xE9", u'é'}, {"£", "\xA3", u'£'}, {"−", "", u'−'}};
  for (const std::string_view sheet :
       {"@0.5\n1\n2\n", "t,@90,@100\n0,0.2,0.3\n", "Ech@ance\n0.25\n", "0.25,100 @\n0.5,101 @\n",
        "0.25,100 @"}) {
    const auto fill_sheet = [&](const std::string& character) {
      return sheet | std::views::split('@') | std::views::join_with(character) |
             std::ranges::to<std::string>();
    };
    for (const auto& [utf8, windows, utf16] : characters) {
      std::u16string wide(sheet.begin(), sheet.end());
      std::ranges::replace(wide, u'@', utf16);
      StringList encodings{fill_sheet(utf8), encode_units<char16_t>(wide, false),
                           encode_units<char16_t>(wide, true)};
      if (!windows.empty()) {
        encodings.push_back(fill_sheet(windows));
      }
      for (const std::string& bytes : encodings) {
        EXPECT_EQ(decode_text(bytes, "f"), fill_sheet(utf8)) << ::testing::PrintToString(bytes);
      }
    }
  }
}

TEST(Decoding, AcceptsPaddingMixedEncodingsAndEveryCodePageByte) {
  EXPECT_EQ(decode_text("", "f"), "");
  EXPECT_EQ(decode_text("0.5\n1\n" + std::string(506, '\0'), "f"), "0.5\n1\n");
  EXPECT_EQ(decode_text("\xEF\xBB\xBF# caf\xE9\n\x1A", "f"), "# café\n");
  const std::string rows(100'000, '\n');
  EXPECT_EQ(decode_text(rows + "€\n", "f"), rows + "€\n");
  EXPECT_EQ(decode_text(rows + "\x80\n", "f"), rows + "€\n");
  for (int byte = 0x80; byte <= 0xFF; ++byte) {
    const std::string text = decode_text("1,2 # "s + static_cast<char>(byte) + "\n", "f");
    EXPECT_TRUE(text.starts_with("1,2 # ") && is_utf8(text)) << byte;
  }
}

TEST(Decoding, RejectsBinaryInput) {
  const auto is_rejected = [](const std::string& bytes, const char* code, const char* value) {
    return throws_error([&] { decode_text(bytes, "a.xlsx"); }, code, "", {"a.xlsx", value});
  };
  EXPECT_TRUE(is_rejected("PK\x03\x04 sheet", "binary-file", "CSV"));
  EXPECT_TRUE(is_rejected("\177ELF\0\0\0\0 code"s, "binary-file", "zero bytes"));
  EXPECT_TRUE(is_rejected("\xFF\xFEx\0y"s, "truncated-file", "UTF-16LE"));
}

TEST(Files, RejectsUnreadableFiles) {
  const TemporaryDirectory directory;
  EXPECT_TRUE(throws_error([&] { read_text_file(directory.get_path("gone")); }, "file-unreadable",
                           "", {"gone", "No such file"}));
  EXPECT_TRUE(throws_error([&] { read_text_file(directory.get_path()); }, "file-unreadable", "",
                           {"directory"}));
  const std::string huge = directory.write_file("huge", "");
  fs::resize_file(huge, kMaxFileBytes + 1);
  EXPECT_TRUE(throws_error([&] { read_text_file(huge); }, "too-large", "", {"64 MB"}));
}

TEST(Files, SavePreservesSymlinksAndPermissions) {
  const TemporaryDirectory directory;
  const std::string file = directory.write_file("real", "old");
  fs::permissions(file, fs::perms(0640));
  fs::create_symlink("real", directory.get_path("link"));
  write_file_atomically(directory.get_path("link"), "new");
  EXPECT_EQ(directory.read_file("real"), "new");
  EXPECT_TRUE(fs::is_symlink(directory.get_path("link")));
  EXPECT_EQ(fs::status(file).permissions(), fs::perms(0640));
}

TEST(Files, SavingThroughADanglingLinkCreatesItsTarget) {
  const TemporaryDirectory directory;
  fs::create_symlink("middle", directory.get_path("link"));
  fs::create_symlink("real", directory.get_path("middle"));
  write_file_atomically(directory.get_path("link"), "new");
  EXPECT_EQ(directory.read_file("real"), "new");
  EXPECT_TRUE(fs::is_symlink(directory.get_path("link")));
  fs::create_symlink("loop", directory.get_path("loop"));
  EXPECT_THROW(write_file_atomically(directory.get_path("loop"), "new"), std::runtime_error);
}

TEST(Files, SavePreservesHardLinks) {
  const TemporaryDirectory directory;
  fs::create_hard_link(directory.write_file("real", "a long old text"), directory.get_path("twin"));
  write_file_atomically(directory.get_path("real"), "new");
  EXPECT_EQ(directory.read_file("twin"), "new");
  EXPECT_EQ(std::distance(fs::directory_iterator(directory.get_path("")), {}), 2);
}

TEST(Files, SavePreservesOwnerAndGroup) {
  const TemporaryDirectory directory;
  const std::string file = directory.write_file("shared", "old");
  if (chown(file.c_str(), 4001, 4002) != 0) {
    GTEST_SKIP() << "Only root can make another user's file.";
  }
  fs::permissions(file, fs::perms(0666));
  fs::permissions(directory.get_path(""), fs::perms::all);
  for (const uid_t saver : {0, 4003}) {
    ASSERT_EQ(seteuid(saver), 0);
    EXPECT_NO_THROW(write_file_atomically(file, std::to_string(saver)));
    ASSERT_EQ(seteuid(0), 0);
    struct stat saved{};
    ASSERT_EQ(stat(file.c_str(), &saved), 0);
    EXPECT_EQ(std::pair(saved.st_uid, saved.st_gid), std::pair(4001U, 4002U));
    EXPECT_EQ(directory.read_file("shared"), std::to_string(saver));
  }
}

TEST(Files, SaveRejectsNonRegularFiles) {
  const TemporaryDirectory directory;
  ASSERT_EQ(mkfifo(directory.get_path("pipe").c_str(), 0600), 0);
  EXPECT_THROW(write_file_atomically(directory.get_path("pipe"), "new"), std::runtime_error);
  EXPECT_TRUE(fs::is_fifo(directory.get_path("pipe")));
  EXPECT_THROW(write_file_atomically(directory.get_path("gone/file"), "new"), std::runtime_error);
}

/// Each fault is injected in a child process, which then saves a long text over a short file.
class SaveFault : public ::testing::Test {
 protected:
  void TearDown() override {
    fs::permissions(directory.get_path(), fs::perms::owner_all);
    EXPECT_EQ(directory.read_file("work"), "old");
  }

  [[noreturn]] void save_and_exit() const {
    try {
      write_file_atomically(file, std::string(100000, 'x'));
    } catch (const std::runtime_error& error) {
      std::fputs(error.what(), stderr);
      _exit(1);
    }
    _exit(0);
  }

  /// A write past 4 kB raises SIGXFSZ or, if that is ignored, fails as on a full disk.
  [[noreturn]] void save_with_size_limit(void (*on_signal)(int)) const {
    const rlimit limit{4096, 4096};
    setrlimit(RLIMIT_FSIZE, &limit);
    std::signal(SIGXFSZ, on_signal);
    save_and_exit();
  }

  [[noreturn]] void save_without_privilege() const {
    constexpr uid_t kNobody = 65534;
    if (geteuid() == 0 && setuid(kNobody) != 0) {
      _exit(2);
    }
    save_and_exit();
  }

  TemporaryDirectory directory;
  std::string file = directory.write_file("work", "old");
};

TEST_F(SaveFault, AFullDiskLeavesTheOldFileAndNoOther) {
  EXPECT_EXIT(save_with_size_limit(SIG_IGN), ::testing::ExitedWithCode(1), "Cannot write .*work");
  EXPECT_EQ(std::distance(fs::directory_iterator(directory.get_path()), {}), 1);
}

TEST_F(SaveFault, AKillInMidWriteLeavesTheOldFile) {
  const auto kill_self = [](int /*signal*/) { std::raise(SIGKILL); };
  EXPECT_EXIT(save_with_size_limit(kill_self), ::testing::KilledBySignal(SIGKILL), "");
}

TEST_F(SaveFault, AReadOnlyDirectoryLeavesTheOldFile) {
  fs::permissions(file, fs::perms(0666));
  fs::permissions(directory.get_path(), fs::perms(0555));
  EXPECT_EXIT(save_without_privilege(), ::testing::ExitedWithCode(1), "Permission denied");
}

TEST_F(SaveFault, AReadOnlyFileIsNotReplaced) {
  fs::permissions(file, fs::perms(0444));
  fs::permissions(directory.get_path(), fs::perms(0777));
  EXPECT_EXIT(save_without_privilege(), ::testing::ExitedWithCode(1), "Permission denied");
}

}  // namespace
}  // namespace levelscope::test
