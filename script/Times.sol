// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Units} from "./checks/Units.sol";

/// @notice Reads and writes durations and dates. No text reaches a cheatcode, whose arguments a trace would show.
library Times {
    /// @dev Any more digits are no time, and could overflow.
    uint256 private constant MAX_DIGITS = 18;

    /// @notice The seconds in a duration such as "7d" or "1d 12h", or zero if the text is none.
    function parseDuration(bytes memory text) internal pure returns (uint256 total) {
        for (uint256 i; i < text.length; ++i) {
            if (text[i] == " ") continue;
            (uint256 count, uint256 end) = _digits(text, i);
            if (end == i || end == text.length || _unit(text[end]) == 0) return 0;
            (total, i) = (total + count * _unit(text[end]), end);
        }
    }

    /// @notice A whole number, or zero if the text is none.
    function parseWhole(bytes memory text) internal pure returns (uint256) {
        (uint256 value, uint256 end) = _digits(text, 0);
        return end == text.length ? value : 0;
    }

    /// @notice The Unix time of "2030-01-31", which is that day's start in UTC, or of a time with its zone, such as
    /// "2030-01-31T18:00Z" or "2030-01-31T18:00:30+01:00". Zero if the text is none, or is before 1971.
    function parseDate(bytes memory text) internal pure returns (uint256 time) {
        if (!_hasForm(text, 0, "0000-00-00")) return 0;
        time = _startOfDay(_numberAt(text, 0), _numberAt(text, 5), _numberAt(text, 8));
        if (time == 0 || text.length == 10) return time;

        if (!_hasForm(text, 10, "T00:00") && !_hasForm(text, 10, " 00:00")) return 0;
        (uint256 second, uint256 zone) = _hasForm(text, 16, ":00") ? (_numberAt(text, 17), 19) : (0, 16);
        if (!_isClock(text, 11) || second > 59) return 0;
        time += _clockAt(text, 11) + second;

        if (text.length == zone + 1 && text[zone] == "Z") return time;
        if (text.length != zone + 6 || !_hasForm(text, zone + 1, "00:00") || !_isClock(text, zone + 1)) return 0;
        if (text[zone] == "+") return time - _clockAt(text, zone + 1);
        return text[zone] == "-" ? time + _clockAt(text, zone + 1) : 0;
    }

    /// @notice Such as "2030-01-31T18:00:00Z". It counts the years, so check first that the time is not far off.
    function format(uint256 time) internal pure returns (string memory) {
        (uint256 year, uint256 month, uint256 day) = (1970, 1, time / 1 days);
        while (day >= _daysIn(year, month)) {
            day -= _daysIn(year, month);
            (year, month) = month == 12 ? (year + 1, 1) : (year, month + 1);
        }
        string memory date = string.concat(Units.whole(year), "-", _twoDigits(month), "-", _twoDigits(day + 1));
        string memory clock = string.concat(_twoDigits(time / 1 hours % 24), ":", _twoDigits(time / 1 minutes % 60));
        return string.concat(date, "T", clock, ":", _twoDigits(time % 60), "Z");
    }

    function _startOfDay(uint256 year, uint256 month, uint256 day) private pure returns (uint256) {
        if (year <= 1970 || month == 0 || month > 12 || day == 0 || day > _daysIn(year, month)) return 0;
        for (uint256 past = 1970; past < year; ++past) {
            day += 337 + _daysIn(past, 2);
        }
        for (uint256 past = 1; past < month; ++past) {
            day += _daysIn(year, past);
        }
        return (day - 1) * 1 days;
    }

    function _daysIn(uint256 year, uint256 month) private pure returns (uint256) {
        if (month == 2) return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
        return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
    }

    function _unit(bytes1 letter) private pure returns (uint256) {
        if (letter == "w") return 1 weeks;
        if (letter == "d") return 1 days;
        if (letter == "h") return 1 hours;
        if (letter == "m") return 1 minutes;
        return letter == "s" ? 1 : 0;
    }

    /// @param form "0" stands for any digit.
    function _hasForm(bytes memory text, uint256 start, bytes memory form) private pure returns (bool) {
        if (text.length < start + form.length) return false;
        for (uint256 i; i < form.length; ++i) {
            if (form[i] == "0" ? !_isDigit(text[start + i]) : text[start + i] != form[i]) return false;
        }
        return true;
    }

    function _isClock(bytes memory text, uint256 start) private pure returns (bool) {
        return _numberAt(text, start) < 24 && _numberAt(text, start + 3) < 60;
    }

    function _clockAt(bytes memory text, uint256 start) private pure returns (uint256) {
        return _numberAt(text, start) * 1 hours + _numberAt(text, start + 3) * 1 minutes;
    }

    function _numberAt(bytes memory text, uint256 start) private pure returns (uint256 value) {
        (value,) = _digits(text, start);
    }

    function _digits(bytes memory text, uint256 start) private pure returns (uint256 value, uint256 end) {
        for (end = start; end < text.length && end < start + MAX_DIGITS && _isDigit(text[end]); ++end) {
            value = value * 10 + uint8(text[end]) - 0x30;
        }
    }

    function _isDigit(bytes1 char) private pure returns (bool) {
        return char >= "0" && char <= "9";
    }

    function _twoDigits(uint256 value) private pure returns (string memory) {
        return string.concat(value < 10 ? "0" : "", Units.whole(value));
    }
}
