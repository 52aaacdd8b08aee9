#include "ui/window/examples.hpp"

#include <QDir>
#include <QDirIterator>
#include <QStandardPaths>

#include <algorithm>
#include <array>
#include <map>
#include <tuple>
#include "core/base/io/files.hpp"
#include "ui/form/example_banner.hpp"

namespace levelscope::ui {
namespace {

QByteArray read_bytes(const QString& path) {
  QFile file(path);
  return file.open(QIODevice::ReadOnly) ? file.readAll() : QByteArray();
}

/// Unlisted topics sort last.
std::size_t get_topic_rank(const QString& topic) {
  constexpr std::array kTopics{"First steps",
                               "Your own equations",
                               "Your own simulator",
                               "Path payoffs",
                               "Greeks and risk",
                               "Market data",
                               "Asians on many dates",
                               "Jumps and lattices",
                               "VIX",
                               "Nested expectations",
                               "Quantum"};
  return std::find(kTopics.begin(), kTopics.end(), topic) - kTopics.begin();
}

}  // namespace

std::vector<Example> list_examples() {
  std::vector<Example> found;
  for (const QFileInfo& file : QDir(kExampleDirectory).entryInfoList({QStringLiteral("*.toml")})) {
    const QString text = QString::fromUtf8(read_bytes(file.filePath()));
    found.push_back({file.fileName(), parse_header_field(text, "Title"),
                     parse_header_field(text, "Topic"), parse_header_field(text, "About")});
  }
  std::ranges::sort(found, {}, [](const Example& example) {
    return std::tuple(get_topic_rank(example.topic), example.topic, example.title);
  });
  return found;
}

QString extract_example(const QString& name) {
  std::map<QString, QByteArray> files;
  for (QDirIterator resources(kExampleDirectory, QDir::Files, QDirIterator::Subdirectories);
       resources.hasNext();) {
    const QString source = resources.next();
    const QString relative = QDir(kExampleDirectory).relativeFilePath(source);
    if (relative == name || !relative.endsWith(u".toml")) {
      files[relative] = read_bytes(source);
    }
  }
  // A copy that differs is the user's edit, or an input of a saved experiment, so it stays.
  const QString base = QStandardPaths::writableLocation(QStandardPaths::AppDataLocation) +
                       QStringLiteral("/examples");
  QDir directory(base);
  const auto has_other_copy = [&](const auto& file) {
    const QString copy = directory.filePath(file.first);
    return QFile::exists(copy) && read_bytes(copy) != file.second;
  };
  for (int number = 2; std::ranges::any_of(files, has_other_copy); ++number) {
    directory.setPath(base + u'-' + QString::number(number));
  }
  for (const auto& [relative, bytes] : files) {
    if (const QString copy = directory.filePath(relative); !QFile::exists(copy)) {
      QDir().mkpath(QFileInfo(copy).path());
      write_file_atomically(copy.toStdString(), bytes.toStdString());
    }
  }
  return directory.filePath(name);
}

}  // namespace levelscope::ui
