// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FluxFunds} from "./FluxFunds.sol";

/// @title FluxSettings
/// @notice FluxAggregator's owner-only settings: the oracles, the terms of rounds, the requesters and the validator.
abstract contract FluxSettings is FluxFunds {
    struct Requester {
        bool authorized;
        uint32 delay;
        uint32 lastStartedRound;
    }

    address public validator;

    mapping(address account => Requester) internal _requesters;

    function changeOracles(
        address[] calldata removed,
        address[] calldata added,
        address[] calldata addedAdmins,
        uint32 minSubmissions,
        uint32 maxSubmissions,
        uint32 restartDelay_
    ) external onlyOwner {
        _replaceOracles(removed, added, addedAdmins);
        updateFutureRounds(paymentAmount(), minSubmissions, maxSubmissions, restartDelay_, timeout());
    }

    function updateFutureRounds(
        uint128 paymentAmount_,
        uint32 minSubmissions,
        uint32 maxSubmissions,
        uint32 restartDelay_,
        uint32 timeout_
    ) public onlyOwner {
        uint256 count = _oracles.length;
        if (minSubmissions > maxSubmissions || maxSubmissions > count || (count != 0 && minSubmissions == 0)) {
            revert InvalidSubmissionCounts(minSubmissions, maxSubmissions, count);
        }
        if (count != 0 && restartDelay_ >= count) revert RestartDelayTooLong(restartDelay_, count);
        _checkReserve(paymentAmount_);

        // forge-lint: disable-start(unsafe-typecast)
        _terms[++_futureTermsId] = Terms({
            payment: paymentAmount_,
            timeout: timeout_,
            minSubmissions: uint8(minSubmissions),
            maxSubmissions: uint8(maxSubmissions),
            restartDelay: restartDelay_
        });
        // forge-lint: disable-end(unsafe-typecast)

        emit RoundDetailsUpdated(paymentAmount_, minSubmissions, maxSubmissions, restartDelay_, timeout_);
    }

    function setRequesterPermissions(address requester, bool authorized, uint32 delay) external onlyOwner {
        if (_requesters[requester].authorized == authorized) return;

        _requesters[requester] = Requester({authorized: authorized, delay: authorized ? delay : 0, lastStartedRound: 0});

        emit RequesterPermissionsSet(requester, authorized, delay);
    }

    function setValidator(address newValidator) public onlyOwner {
        address previous = validator;
        if (newValidator == previous) return;
        if (newValidator != address(0) && newValidator.code.length == 0) revert NotAContract(newValidator);

        validator = newValidator;
        _progress.hasValidator = newValidator != address(0);

        emit ValidatorUpdated(previous, newValidator);
    }

    function paymentAmount() public view returns (uint128) {
        return _terms[_futureTermsId].payment;
    }

    function minSubmissionCount() external view returns (uint32) {
        return _terms[_futureTermsId].minSubmissions;
    }

    function maxSubmissionCount() external view returns (uint32) {
        return _terms[_futureTermsId].maxSubmissions;
    }

    function restartDelay() public view returns (uint32) {
        return _terms[_futureTermsId].restartDelay;
    }

    function timeout() public view returns (uint32) {
        return _terms[_futureTermsId].timeout;
    }
}
