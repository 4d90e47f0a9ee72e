package app.tapfs.files

import android.database.Cursor
import android.net.Uri
import android.os.ParcelFileDescriptor
import androidx.core.content.FileProvider
import app.tapfs.core

/** Serves the copies that were made for other apps, unless a lock should have removed them by now. */
class SharedCopies : FileProvider() {
    override fun openFile(uri: Uri, mode: String): ParcelFileDescriptor? {
        lockIfOverdue()
        return super.openFile(uri, mode)
    }

    override fun query(
        uri: Uri,
        columns: Array<String>?,
        where: String?,
        values: Array<String>?,
        order: String?,
    ): Cursor {
        lockIfOverdue()
        return super.query(uri, columns, where, values, order)
    }

    private fun lockIfOverdue() = checkNotNull(context).core.autoLock.lockIfOverdue()
}
