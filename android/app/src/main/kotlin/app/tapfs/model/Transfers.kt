package app.tapfs.model

import android.content.Context
import android.net.Uri
import androidx.lifecycle.SavedStateHandle
import app.tapfs.R
import app.tapfs.core.ExportForm
import app.tapfs.core.ExportedFile
import app.tapfs.core.TagSurvey
import app.tapfs.core.TapfsException
import app.tapfs.files.Handover
import app.tapfs.files.nameOf
import app.tapfs.files.readDocument
import app.tapfs.files.writeDocument
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.NonCancellable
import kotlinx.coroutines.channels.Channel
import kotlinx.coroutines.withContext
import java.io.File
import java.io.FileNotFoundException

/** Files on their way in from other apps, and out to them. */
class Transfers(private val context: Context, private val model: AppModel, private val saved: SavedStateHandle) {
    /** The screen starts an activity for each. */
    val handovers = Channel<Handover>(Channel.BUFFERED)

    private val resolver = context.contentResolver

    /** For what another app has sent. Any app can do that, unasked. */
    fun askToImport(uris: List<Uri>) = model.work.start(R.string.importing) {
        if (uris.isEmpty()) return@start tell(R.string.nothing_shared)
        refuseOwn(uris)
        val lines = listOf(context.getString(R.string.import_question_body), "") + uris.map { resolver.nameOf(it) }
        if (ask(Question.Report(R.string.import_question, lines, R.string.import_image)) != null) importAll(uris)
    }

    /** This app may read its own providers without a grant, which the sender may lack. */
    fun refuseOwn(uris: List<Uri>) {
        if (uris.any { it.authority.orEmpty().substringAfterLast('@').startsWith("${context.packageName}.") }) {
            throw TapfsException.Invalid(context.getString(R.string.import_own))
        }
    }

    fun import(uris: List<Uri>) = model.work.start(R.string.importing) { importAll(uris) }

    private suspend fun Work.Task.importAll(uris: List<Uri>) {
        val items = uris.mapNotNull { uri ->
            val job = job()
            reporting { resolver.readDocument(uri) { name, input -> model.library.importImage(name, input, job) } }
        }
        items.singleOrNull()?.let { model.places.show(it.id) }
        if (items.size > 1) model.work.notice = Notice(count(R.plurals.imported, items.size))
    }

    fun addNames(item: String, list: Uri) = model.withDrive(item) { drive ->
        val named = resolver.readDocument(list) { _, input -> drive.addNames(input) }
        model.work.notice = Notice(count(R.plurals.named, named.toInt()))
    }

    fun send(item: String, paths: List<String>, way: Handover.Way) =
        model.withDrive(item, R.string.preparing) { drive ->
            handOverAll(way, drive.copyOutAll(paths, asOne = way != Handover.Way.SHARE, job()))
        }

    fun sendRecord(item: String, key: String, way: Handover.Way) =
        model.withDrive(item) { drive -> handOverAll(way, listOf(drive.copyRecordOut(key))) }

    fun export(item: String, form: ExportForm, way: Handover.Way) =
        model.withDrive(item, R.string.exporting) { drive -> handOverAll(way, listOf(drive.export(form, job()))) }

    fun backUp() =
        model.work.start(R.string.exporting) { handOverAll(Handover.Way.SAVE, listOf(model.library.backUp(job()))) }

    fun restore(backup: Uri) = model.work.start(R.string.importing) {
        val job = job()
        val report = resolver.readDocument(backup) { _, input -> model.library.restoreBackup(input, job) }
        val counts = context.getString(R.string.restored_counts, report.added.toInt(), report.alreadyHere.toInt())
        val title = if (report.leftOut.isEmpty()) R.string.backup_restored else R.string.left_out
        ask(Question.Report(title, listOf(counts) + report.leftOut))
    }

    fun exportDump(survey: TagSurvey, way: Handover.Way) =
        model.work.start { handOver(Handover(way, listOf(model.library.exportDump(survey)))) }

    /** The user has chosen where to save the last handover, or has declined to. */
    fun saveTo(uri: Uri?) {
        val copy = File(saved.remove<String>(SAVING) ?: return)
        model.work.start(R.string.saving) {
            try {
                if (uri != null) {
                    resolver.writeDocument(uri, ::onProgress) { open(copy) }
                    tell(R.string.saved)
                }
            } finally {
                withContext(NonCancellable + Dispatchers.IO) { copy.delete() }
            }
        }
    }

    /** A lock or a new process removes every copy, even one that is waiting for the picker. */
    private fun open(copy: File) = try {
        copy.inputStream()
    } catch (_: FileNotFoundException) {
        throw TapfsException.Invalid(context.getString(R.string.copy_gone))
    }

    private suspend fun Work.Task.handOverAll(way: Handover.Way, files: List<ExportedFile>) {
        val warning = Question.Report(R.string.left_out, files.flatMap { it.leftOut }, R.string.go_on)
        if (warning.lines.isEmpty() || ask(warning) != null) handOver(Handover(way, files))
    }

    private suspend fun handOver(handover: Handover) {
        if (handover.way == Handover.Way.SAVE) saved[SAVING] = handover.files.single().localPath
        model.autoLock.onWorkMadeCopies()
        handovers.send(handover)
    }

    private fun count(plural: Int, count: Int) = context.resources.getQuantityString(plural, count, count)

    private companion object {
        const val SAVING = "saving"
    }
}
