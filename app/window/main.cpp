#include <QApplication>
#include <QCommandLineParser>
#include <QTimer>
#include <cstdio>
#include <map>
#include <print>

#include "core/base/text.hpp"
#include "core/base/validation.hpp"
#include "core/catalogue/key.hpp"
#include "levelscope/errors.hpp"
#include "ui/theme/theme.hpp"
#include "ui/window/batch_export.hpp"
#include "ui/window/main_window.hpp"
#include "ui/window/paths.hpp"

namespace {

using namespace levelscope;

constexpr int kFailed = 1;
constexpr int kInvalidInput = 2;
constexpr int kNotConverged = 3;

constexpr const char* kUsage = R"(Usage: levelscope [FILE] [--export DIR [OPTIONS]]

Explore multilevel Monte Carlo, classical and quantum-accelerated.

  FILE           An experiment (any .toml) or a workspace (.levelscope) to open.
  --export DIR   Run FILE with no display, and write every chart into DIR as PNG, SVG, PDF,
                 pgfplots source and CSV. A study is included if FILE has its table, such as
                 [coverage].
  -h, --help     Show this help.
  --version      Show the version.

With no FILE, it goes on where you left off. Qt's own options, such as -platform and -style, work too.

Options of --export:
  --journal        One column wide, with the title and notes in a caption beside each figure.
  --font NAME      With --journal: computer-modern (the default), times or helvetica.
  --width MM, --height MM, --text PT
                   The size of a figure, and of its text.
  --grey           Use no colour.
  --excel          Write CSV for Excel; --decimal-comma, for an Excel that writes 0,5.
  --report         Also write report.pdf.
  --overwrite      Replace existing files. FILE, its data and its program are never replaced.
  --allow-program  Let FILE start the program that it names. The window always asks.

Exit status: 0 done; 2 bad input; 3 the tolerance was not reached (the charts are still written);
1 anything else.
)";

/// Does not throw if standard error is closed, unlike `std::print`.
int report_error(const std::string& message, int status) {
  std::fprintf(stderr, "levelscope: %s\n", message.c_str());
  return status;
}

ui::ExportOptions parse_export_options(const QCommandLineParser& parser) {
  ui::ExportOptions options =
      parser.isSet("journal") ? ui::make_journal_options() : ui::ExportOptions();
  const auto read_number = [&](const char* name, double& number, double low, double high) {
    if (parser.isSet(name)) {
      const std::string text = parser.value(name).toStdString();
      const Value value = parse_number(text) ? Value(*parse_number(text)) : Value(text);
      number = std::get<double>(
          validate_value(Key::make_number("", "", 0, Range::make_closed(low, high)), value,
                         std::string("--") + name));
    }
  };
  read_number("width", options.width_mm, ui::kMinFigureMm, ui::kMaxFigureMm);
  read_number("height", options.height_mm, ui::kMinFigureMm, ui::kMaxFigureMm);
  read_number("text", options.text_points, ui::kMinTextPoints, ui::kMaxTextPoints);
  if (parser.isSet("font")) {
    const auto typeface_index =
        QStringList{"computer-modern", "times", "helvetica"}.indexOf(parser.value("font"));
    if (typeface_index < 0 || !options.journal) {
      throw_input_error("unknown-choice", "--font",
                        "requires --journal, and must be computer-modern, times or helvetica");
    }
    options.typeface = static_cast<ui::Typeface>(typeface_index);
  }
  options.grey = parser.isSet("grey");
  options.dialect = parser.isSet("excel") ? CsvDialect::kExcel : CsvDialect::kPlain;
  options.dialect =
      parser.isSet("decimal-comma") ? CsvDialect::kExcelDecimalComma : options.dialect;
  return options;
}

int export_without_display(const QString& file, const QCommandLineParser& parser) {
  const ui::BatchResult outcome =
      ui::export_file(file, parser.value("export"),
                      {parse_export_options(parser), parser.isSet("report"),
                       parser.isSet("allow-program"), parser.isSet("overwrite")});
  for (const QString& written : outcome.files) {
    std::print("{}\n", written.toStdString());
  }
  for (const QString& warning : outcome.warnings) {
    std::print(stderr, "warning: {}\n", warning.toStdString());
  }
  return outcome.converged ? 0 : kNotConverged;
}

/// Drops Qt's warnings about the missing desktop session, which an export does not need.
void print_critical_message(QtMsgType type, const QMessageLogContext& /*context*/,
                            const QString& message) {
  if (type == QtCriticalMsg || type == QtFatalMsg) {
    std::print(stderr, "{}\n", message.toStdString());
  }
}

int show_window(const QString& file) {
  ui::MainWindow window;
  window.show();
  QTimer::singleShot(0, &window, [&] { window.restore_or_open(file); });
  return QApplication::exec();
}

/// Removes Qt's own options from `arguments`, and returns their values by name.
std::map<QString, QString> extract_qt_options(QStringList& arguments) {
  const QStringList value_options{"platform",      "platformpluginpath",
                                  "platformtheme", "plugin",
                                  "style",         "stylesheet",
                                  "session",       "display",
                                  "geometry",      "title",
                                  "name",          "icon",
                                  "visual",        "qwindowgeometry",
                                  "qwindowtitle",  "qwindowicon",
                                  "qmljsdebugger"};
  const QStringList flag_options{"reverse", "widgetcount", "nograb", "dograb"};
  std::map<QString, QString> options;
  for (qsizetype i = 1; i < arguments.size() && arguments[i] != u"--";) {
    const QString argument = arguments[i];
    const QString name = argument.mid(argument.startsWith(u"--") ? 2 : 1).section(u'=', 0, 0);
    if (!argument.startsWith(u'-') ||
        !(value_options.contains(name) || flag_options.contains(name))) {
      i += argument == u"--export" ? 2 : 1;
      continue;
    }
    const bool has_next =
        value_options.contains(name) && !argument.contains(u'=') && i + 1 < arguments.size();
    options[name] = has_next ? arguments[i + 1] : argument.section(u'=', 1);
    arguments.remove(i, has_next ? 2 : 1);
  }
  return options;
}

bool has_display() {
  return !qEnvironmentVariableIsEmpty("DISPLAY") ||
         !qEnvironmentVariableIsEmpty("WAYLAND_DISPLAY") ||
         !qEnvironmentVariableIsEmpty("QT_QPA_PLATFORM");
}

int run_application(int argc, char** argv) {
  // The arguments select the Qt platform plugin, so they are parsed before `QApplication` starts.
  QStringList arguments;
  for (int i = 0; i < argc; ++i) {
    arguments << ui::decode_path(argv[i]);
  }
  std::map<QString, QString> qt_options = extract_qt_options(arguments);
  QCommandLineParser parser;
  parser.addOptions({{"export", "", "DIR"},
                     QCommandLineOption(QStringList{"h", "help"}),
                     QCommandLineOption("version")});
  for (const char* name : {"font", "width", "height", "text"}) {
    parser.addOption({name, "", "VALUE"});
  }
  for (const char* name :
       {"journal", "grey", "excel", "decimal-comma", "report", "allow-program", "overwrite"}) {
    parser.addOption(QCommandLineOption(name));
  }
  if (!parser.parse(arguments)) {
    return report_error(parser.errorText().toStdString() + " Try --help.", kInvalidInput);
  }
  if (parser.isSet("help") || parser.isSet("version")) {
    std::print("{}", parser.isSet("help") ? kUsage : "levelscope " LEVELSCOPE_VERSION "\n");
    return 0;
  }
  const bool exporting = parser.isSet("export");
  if (parser.positionalArguments().size() > 1 || (exporting && parser.value("export").isEmpty())) {
    return report_error("give at most one file, and a directory after --export. Try --help.",
                        kInvalidInput);
  }
  if (exporting) {
    qputenv("QT_QPA_PLATFORM", "offscreen");
    qunsetenv("QT_QPA_PLATFORMTHEME");
    qInstallMessageHandler(print_critical_message);
  } else if (!has_display() && !qt_options.contains("platform") &&
             !qt_options.contains("display")) {
    return report_error("there is no display. Without one, use --export DIR or levelscope-cli.",
                        kFailed);
  }

  const QApplication application(argc, argv);
  QApplication::setOrganizationName(QStringLiteral("levelscope"));
  QApplication::setApplicationName(QStringLiteral("levelscope"));
  QApplication::setDesktopFileName(QStringLiteral("levelscope"));
  ui::set_preferred_style(qt_options["style"]);
  const QString file = parser.positionalArguments().value(0);
  return exporting ? export_without_display(file, parser) : show_window(file);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return run_application(argc, argv);
  } catch (const InputError& error) {
    return report_error(error.what(), kInvalidInput);
  } catch (const std::exception& error) {
    return report_error(error.what(), kFailed);
  }
}
