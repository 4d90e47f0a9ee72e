package app.tapfs.model

import android.content.Context
import android.net.Uri
import androidx.lifecycle.SavedStateHandle
import app.tapfs.R
import app.tapfs.core.AddOutcome
import app.tapfs.core.Drive
import app.tapfs.core.ExportForm
import app.tapfs.core.NameClash
import app.tapfs.core.TagSurvey
import app.tapfs.core.TapfsException
import app.tapfs.files.Handover
import app.tapfs.files.convertPicture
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
        if (uris.isEmpty()) return@start tell(R.string.nothing_to_import)
        // This app may read its own providers without a grant, which the sender may lack.
        if (uris.any { it.authority.orEmpty().substringAfterLast('@').startsWith("${context.packageName}.") }) {
            throw TapfsException.Invalid(context.getString(R.string.import_own))
        }
        val lines = listOf(context.getString(R.string.import_question_body), "") + uris.map { resolver.nameOf(it) }
        if (ask(Question.Report(R.string.import_question, lines, R.string.import_image)) != null) importAll(uris)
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

    fun addFiles(item: String, folder: String, uris: List<Uri>) = model.withDrive(item, R.string.adding) { drive ->
        val added = uris.count { uri ->
            reporting { unlocking(drive) { packing(drive) { add(drive, folder, uri) } } } == true
        }
        if (added > 0) model.work.notice = Notice(count(R.plurals.added, added))
    }

    fun addNames(item: String, list: Uri) = model.withDrive(item) { drive ->
        val named = resolver.readDocument(list) { _, input -> drive.addNames(input) }
        model.work.notice = Notice(count(R.plurals.named, named.toInt()))
    }

    fun send(item: String, paths: List<String>, way: Handover.Way) =
        model.withDrive(item, R.string.preparing) { drive ->
            handOver(Handover(way, paths.map { drive.copyOut(it, job()) }))
        }

    fun export(item: String, form: ExportForm, way: Handover.Way) = model.withDrive(item, R.string.exporting) { drive ->
        val file = drive.export(form, job())
        val warning = Question.Report(R.string.left_out, file.leftOut, R.string.go_on)
        if (file.leftOut.isEmpty() || ask(warning) != null) handOver(Handover(way, listOf(file)))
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

    private suspend fun handOver(handover: Handover) {
        if (handover.way == Handover.Way.SAVE) saved[SAVING] = handover.files.single().localPath
        model.autoLock.onWorkMadeCopies()
        handovers.send(handover)
    }

    private suspend fun Work.Task.add(drive: Drive, folder: String, uri: Uri): Boolean {
        suspend fun attempt(onClash: NameClash): AddOutcome {
            val job = job()
            return resolver.readDocument(uri) { name, input ->
                try {
                    drive.addFile(folder, name, input, onClash, job)
                } catch (undecoded: TapfsException.Unsupported) {
                    val picture = resolver.convertPicture(uri) ?: throw undecoded
                    val size = picture.originalBytes.toULong()
                    AddOutcome.PictureTooLarge(drive.fitPicture(folder, name, picture.jpeg, size, job()))
                }
            }
        }
        val outcome = try {
            attempt(NameClash.REFUSE)
        } catch (taken: TapfsException.AlreadyExists) {
            attempt(ask(Question.Clash(nameOf(taken.name))) ?: return false)
        }
        if (outcome is AddOutcome.PictureTooLarge) {
            ask(Question.Fit(outcome.offer)) ?: return false
            drive.writeFile(outcome.offer.path, outcome.offer.data)
        }
        return true
    }

    private fun count(plural: Int, count: Int) = context.resources.getQuantityString(plural, count, count)

    private companion object {
        const val SAVING = "saving"
    }
}
