package app.tapfs.model

import android.content.Context
import android.text.format.DateUtils
import android.text.format.Formatter
import app.tapfs.R
import app.tapfs.core.DriveItem
import app.tapfs.core.TapfsException
import app.tapfs.core.isSizeExact
import java.time.Instant

/** Android chooses a plural by an `Int`. */
private const val LARGEST_QUANTITY = 1_000_000uL

fun Context.sizeOf(bytes: ULong): String =
    if (isSizeExact(bytes)) exactSizeOf(bytes) else Formatter.formatShortFileSize(this, bytes.clamped())

fun Context.exactSizeOf(bytes: ULong): String =
    resources.getQuantityString(R.plurals.bytes, bytes.coerceAtMost(LARGEST_QUANTITY).toInt(), bytes.clamped())

/** Null until anything is known. */
fun Progress.inWords(context: Context): String? = when {
    total != null -> context.getString(R.string.part_of, context.sizeOf(done), context.sizeOf(total))
    done > 0u -> context.sizeOf(done)
    else -> null
}

fun Context.dateOf(time: Instant): String =
    DateUtils.formatDateTime(this, time.toEpochMilli(), DateUtils.FORMAT_SHOW_DATE or DateUtils.FORMAT_ABBREV_ALL)

fun Context.timeOf(time: Instant): String = DateUtils.formatDateTime(
    this,
    time.toEpochMilli(),
    DateUtils.FORMAT_SHOW_DATE or DateUtils.FORMAT_SHOW_TIME or DateUtils.FORMAT_ABBREV_MONTH,
)

fun ULong.clamped() = coerceAtMost(Long.MAX_VALUE.toULong()).toLong()

fun DriveItem.title(context: Context) =
    name.ifEmpty { context.getString(if (encrypted) R.string.protected_tag else R.string.unnamed_tag) }

val TapfsException.headline: Int
    get() = when (this) {
        is TapfsException.Damaged -> R.string.error_damaged
        is TapfsException.Unsupported -> R.string.error_unsupported
        is TapfsException.WrongPassword, is TapfsException.Locked -> R.string.error_locked
        is TapfsException.Full -> R.string.error_full
        is TapfsException.CannotHold -> R.string.error_cannot_hold
        is TapfsException.NotFound -> R.string.error_not_found
        is TapfsException.AlreadyExists -> R.string.error_exists
        is TapfsException.ReadOnly -> R.string.read_only
        is TapfsException.Invalid -> R.string.error_invalid
        is TapfsException.Cancelled -> R.string.error_cancelled
        is TapfsException.Io -> R.string.error_io
    }

/** The cause, and what to do about it. */
fun TapfsException.describe(context: Context): String = with(context) {
    when (val error = this@describe) {
        is TapfsException.Damaged -> getString(R.string.error_damaged_body, error.detail.sentence())
        is TapfsException.Unsupported -> error.detail.sentence()
        is TapfsException.WrongPassword -> getString(R.string.wrong_password)
        is TapfsException.Locked -> getString(R.string.error_locked_body)
        is TapfsException.Full -> getString(R.string.error_full_body, sizeOf(error.needed), sizeOf(error.available))
        is TapfsException.CannotHold -> getString(R.string.error_cannot_hold_body, error.obstacles.joinToString("\n"))
        is TapfsException.NotFound -> getString(R.string.error_not_found_body, error.name)
        is TapfsException.AlreadyExists -> getString(R.string.error_exists_body, error.name)
        is TapfsException.Invalid -> error.detail.sentence()
        is TapfsException.ReadOnly -> error.detail.sentence()
        is TapfsException.Cancelled -> getString(R.string.error_cancelled_body)
        is TapfsException.Io -> getString(R.string.error_io_body, error.detail.sentence())
    }
}

/** The core words its causes as clauses. One that starts with a name or a path keeps its case. */
fun String.sentence(): String {
    val startsWithWord = substringBefore(' ').all(Char::isLetter)
    return (if (startsWithWord) replaceFirstChar(Char::uppercaseChar) else this).trimEnd('.') + "."
}
