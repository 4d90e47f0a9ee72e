package app.tapfs.ui.viewer

import android.media.MediaDataSource
import android.media.MediaPlayer
import android.text.format.DateUtils
import androidx.compose.foundation.layout.size
import androidx.compose.material.icons.Icons
import androidx.compose.material.icons.outlined.MusicNote
import androidx.compose.material.icons.outlined.Pause
import androidx.compose.material.icons.outlined.PlayArrow
import androidx.compose.material3.FilledIconButton
import androidx.compose.material3.Icon
import androidx.compose.material3.Slider
import androidx.compose.runtime.Composable
import androidx.compose.runtime.DisposableEffect
import androidx.compose.runtime.LaunchedEffect
import androidx.compose.runtime.getValue
import androidx.compose.runtime.mutableIntStateOf
import androidx.compose.runtime.mutableStateOf
import androidx.compose.runtime.remember
import androidx.compose.runtime.setValue
import androidx.compose.ui.Modifier
import androidx.compose.ui.res.stringResource
import androidx.compose.ui.semantics.contentDescription
import androidx.compose.ui.semantics.semantics
import androidx.compose.ui.unit.dp
import androidx.lifecycle.compose.LifecycleStartEffect
import app.tapfs.R
import app.tapfs.core.Drive
import app.tapfs.core.TapfsException
import app.tapfs.core.nameOf
import app.tapfs.files.readInto
import app.tapfs.model.clamped
import app.tapfs.ui.drive.OpenDrive
import app.tapfs.ui.parts.Centred
import app.tapfs.ui.parts.Hint
import app.tapfs.ui.parts.Message
import app.tapfs.ui.parts.Tone
import kotlinx.coroutines.delay
import java.io.IOException

private const val TICK_MILLIS = 200L
private const val MILLIS_PER_SECOND = 1000L

@Composable
fun AudioView(open: OpenDrive, path: String, size: ULong) {
    val player = remember(path) { Player(DriveSource(open.drive, path, size.clamped())) }
    DisposableEffect(player) { onDispose(player::release) }
    LifecycleStartEffect(player) { onStopOrDispose { player.pause() } }
    LaunchedEffect(player.playing) {
        while (player.playing) {
            player.tick()
            delay(TICK_MILLIS)
        }
    }
    if (player.failed) return CannotShow(open, path)

    val duration = player.duration
    val clock = { millis: Int -> DateUtils.formatElapsedTime(millis / MILLIS_PER_SECOND) }
    val label = stringResource(R.string.position)
    Centred {
        Message(Icons.Outlined.MusicNote, nameOf(path), null, tone = Tone.BRAND) {
            Slider(
                player.position.toFloat(),
                { player.seek(it.toInt()) },
                Modifier.semantics { contentDescription = label },
                enabled = duration != null,
                valueRange = 0f..(duration ?: 0).coerceAtLeast(1).toFloat(),
            )
            Hint(stringResource(R.string.part_of, clock(player.position), clock(duration ?: 0)))
            FilledIconButton(player::toggle, Modifier.size(64.dp), enabled = duration != null) {
                if (player.playing) {
                    Icon(Icons.Outlined.Pause, stringResource(R.string.pause))
                } else {
                    Icon(Icons.Outlined.PlayArrow, stringResource(R.string.play))
                }
            }
        }
    }
}

private class Player(source: MediaDataSource) {
    /** Null until the file is ready to play. */
    var duration by mutableStateOf<Int?>(null)
    var position by mutableIntStateOf(0)
    var playing by mutableStateOf(false)
    var failed by mutableStateOf(false)

    private val media = MediaPlayer()

    init {
        media.setOnPreparedListener { duration = it.duration.coerceAtLeast(0) }
        media.setOnCompletionListener {
            playing = false
            position = 0
        }
        media.setOnErrorListener { _, _, _ ->
            playing = false
            failed = true
            true
        }
        failed = runCatching {
            media.setDataSource(source)
            media.prepareAsync()
        }.isFailure
    }

    fun toggle() {
        if (playing) return pause()
        media.start()
        playing = true
    }

    fun pause() {
        if (playing) media.pause()
        playing = false
    }

    fun seek(millis: Int) {
        media.seekTo(millis)
        position = millis
    }

    fun tick() {
        position = media.currentPosition
    }

    fun release() {
        playing = false
        media.release()
    }
}

/** Feeds the player straight from the image, so that no plaintext copy is made. */
private class DriveSource(private val drive: Drive, private val path: String, private val length: Long) :
    MediaDataSource() {
    override fun getSize() = length

    override fun readAt(position: Long, buffer: ByteArray, offset: Int, size: Int) = try {
        if (position >= length) -1 else drive.readInto(path, position, buffer, offset, size)
    } catch (error: TapfsException) {
        throw IOException(error)
    }

    override fun close() = Unit
}
